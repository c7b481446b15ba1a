using Certwright.Certificates;

namespace Certwright.Cli.Keys;

/// <summary>The key that a command reads: a file, or standard input.</summary>
internal sealed class KeyInput
{
    private readonly Option<string> _file;
    private readonly SecretFlags _password;
    private byte[]? _content;

    public KeyInput(Command command, string description)
    {
        command.Add(_file = Flags.Text("--key", "FILE", description));
        _password = SecretFlags.Password(command);
    }

    public bool IsGiven(Session session) => session.Has(_file);

    /// <param name="session">The session.</param>
    /// <param name="parse">Takes the content and a password.</param>
    public T Read<T>(Session session, Func<byte[], string?, T> parse)
    {
        var path = session.Get(_file) is { } named and not "-" ? named : null;
        _content ??= path is null ? ReadStandardInput() : KeyFiles.ReadBytes(path);
        return KeyFiles.Open(path ?? "standard input", secret => parse(_content, secret), _password.Asker(session));
    }

    private static byte[] ReadStandardInput() =>
        Console.IsInputRedirected
            ? KeyFiles.ReadBytes(Console.OpenStandardInput())
            : throw new UsageException("Name the key with --key FILE, or pipe it in.");
}
