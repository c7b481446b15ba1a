using System.Text;
using Certwright.Acme;
using Certwright.Configuration;

namespace Certwright.Cli.Keys;

/// <summary>Where a key or CSR goes: standard output, or a new file that is its owner's alone.</summary>
internal sealed class KeyOutput
{
    private readonly Option<string?> _file = OutputFile.Flag();
    private readonly Option<bool> _force = Flags.Switch("--force", "Overwrite the output file if it exists.");

    public KeyOutput(Command command, params string[] aliases)
    {
        Array.ForEach(aliases, _file.Aliases.Add);
        command.Add(_file);
        command.Add(_force);
    }

    public static JsonObject Describe(PublicKey key) =>
        new() { ["type"] = KeyTypes.NameOf(key.Type), ["thumbprint"] = key.Thumbprint };

    public int Write(Session session, PublicKey key, byte[] content)
    {
        var json = Describe(key);
        var isText = Ascii.IsValid(content) && content is not [0x30, ..];
        if (session.Get(_file) is { } path)
        {
            if (Path.Exists(path) && !session.Get(_force))
            {
                throw new UsageException($"{path} exists, and was left as it is.")
                {
                    Remedy = "Name another file, or give --force.",
                };
            }

            OutputFile.Write(session.Terminal, path, content, holdsKey: true);
            json["path"] = path;
            session.Terminal.Result(json, $"Wrote {path}.");
        }
        else if (session.Terminal.Json)
        {
            json["content"] = isText ? Encoding.ASCII.GetString(content) : Convert.ToBase64String(content);
            Terminal.Write(json);
        }
        else if (isText || Console.IsOutputRedirected)
        {
            Terminal.Write(content);
        }
        else
        {
            throw new UsageException("This format is binary.") { Remedy = "Give --out FILE, or redirect the output." };
        }

        return ExitCode.Done;
    }
}
