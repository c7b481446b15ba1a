using Certwright.AccountAdmin;

namespace Certwright.Cli.Keys;

/// <summary>The key that a command reads: a file, or standard input.</summary>
internal sealed class KeyInput
{
    private readonly Option<string> file;
    private readonly SecretFlags password;
    private byte[]? content;

    public KeyInput(Command command, string description)
    {
        command.Add(file = Flags.Text("--key", "FILE", description));
        password = SecretFlags.Password(command);
    }

    public bool IsGiven(Session session) => session.Has(file);

    /// <param name="session">The session.</param>
    /// <param name="parse">Takes the content and a password.</param>
    public T Read<T>(Session session, Func<byte[], string?, T> parse)
    {
        var path = session.Get(file) is { } named and not "-" ? named : null;
        content ??=
            path is not null ? KeyFiles.ReadBytes(path)
            : Console.IsInputRedirected ? KeyFiles.ReadBytes(Console.OpenStandardInput())
            : throw new UsageException("Name the key with --key FILE, or pipe it in.");
        return KeyFiles.Open(path ?? "standard input", secret => parse(content, secret), password.Asker(session));
    }
}
