using System.Text;
using Certwright.Acme;
using Certwright.Configuration;
using Certwright.Shared;

namespace Certwright.Cli.Keys;

/// <summary>Where a key or CSR goes: standard output, or a new file that is its owner's alone.</summary>
internal sealed class KeyOutput
{
    private readonly Option<string> file;
    private readonly Option<bool> force = Flags.Switch("--force", "Replace the file of --out when it exists.");

    public KeyOutput(Command command, params string[] aliases)
    {
        command.Add(file = new("--out", aliases) { HelpName = "FILE", Description = "The file to write. The default is standard output." });
        command.Add(force);
    }

    public static JsonObject Describe(PublicKey key) => new() { ["type"] = KeyTypes.NameOf(key.Type), ["thumbprint"] = key.Thumbprint };

    public int Write(Session session, PublicKey key, byte[] content)
    {
        var json = Describe(key);
        var isText = Ascii.IsValid(content) && content is not [0x30, ..];
        if (session.Get(file) is { } path and not "-")
        {
            Save(path, content, session.Get(force));
            json["file"] = Path.GetFullPath(path);
            session.Terminal.Result(json, $"Wrote {path}.");
        }
        else if (session.Terminal.Json)
        {
            json[isText ? "text" : "base64"] = isText ? Encoding.ASCII.GetString(content) : Convert.ToBase64String(content);
            Terminal.Write(json);
        }
        else
        {
            Terminal.Write(isText || Console.IsOutputRedirected ? content : throw new UsageException("This format is binary.") { Remedy = "Give --out FILE, or redirect the output." });
        }

        return ExitCode.Done;
    }

    private static void Save(string path, byte[] content, bool replace)
    {
        try
        {
            if (!Path.Exists(path))
            {
                DurableFile.Create(path, content, DurableFile.OwnerOnly, flush: true);
            }
            else
            {
                DurableFile.Replace(replace ? path : throw new UsageException($"{path} exists, and was left as it is.") { Remedy = "Name another file, or give --force." }, content, DurableFile.OwnerOnly);
            }
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new UsageException($"{path} cannot be written: {e.Message}");
        }
    }
}
