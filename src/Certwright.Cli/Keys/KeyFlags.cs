using Certwright.Acme;
using Certwright.Configuration;

namespace Certwright.Cli.Keys;

/// <summary>How a private key is written: its format, and its password if it gets one.</summary>
internal sealed class KeyFlags
{
    private static readonly Dictionary<string, KeyFormat> Names = new(StringComparer.OrdinalIgnoreCase)
    {
        ["pkcs8"] = KeyFormat.Pkcs8Pem,
        ["pkcs1"] = KeyFormat.Pkcs1Pem,
        ["der8"] = KeyFormat.Pkcs8Der,
        ["der1"] = KeyFormat.Pkcs1Der,
        ["jwk"] = KeyFormat.Jwk,
        ["pem"] = KeyFormat.Pkcs8Pem,
        ["der"] = KeyFormat.Pkcs8Der,
        ["sec1"] = KeyFormat.Pkcs1Pem,
    };

    private readonly Option<string> _format;
    private readonly Option<bool> _encrypt = Flags.Switch(
        "--encrypt",
        "Encrypt the key with a new password, from a prompt, a file or a variable."
    );
    private readonly SecretFlags _password;

    public KeyFlags(Command command, bool pfx)
    {
        var known = $"pkcs8 (the default), pkcs1, der8, der1{(pfx ? ", pfx" : "")} or jwk";
        _format = Flags
            .Parsed("--format", "FORMAT", $"{known}.", ParseFormat)
            .Suggesting(pfx ? Names.Keys.Append("pfx") : Names.Keys);
        command.Add(_format);
        command.Add(_encrypt);
        _password = new(command, "new-password", "the password to encrypt with");

        string ParseFormat(string text)
        {
            var allowed = Names.ContainsKey(text) || (pfx && text.Equals("pfx", StringComparison.OrdinalIgnoreCase));
            return allowed ? text : throw new FormatException($"This must be {known}.");
        }
    }

    public static Option<KeyType?> Type(string name, string description, params string[] aliases)
    {
        var flag = Flags.Parsed<KeyType?>(
            name,
            "TYPE",
            $"{string.Join(", ", KeyTypes.All.Select(known => known.Name))} or Ed25519. {description}",
            text => text.Equals("Ed25519", StringComparison.OrdinalIgnoreCase) ? KeyType.Ed25519 : KeyTypes.Parse(text)
        );
        Array.ForEach(aliases, flag.Aliases.Add);
        return flag.Suggesting([.. KeyTypes.All.Select(known => known.Name), "Ed25519"]);
    }

    /// <summary>Null for PFX, which is no format of a key alone.</summary>
    public KeyFormat? Format(Session session) =>
        Names.TryGetValue(session.Get(_format) ?? "pkcs8", out var known) ? known : null;

    public bool Encrypts(Session session) => session.Get(_encrypt) || _password.AreGiven(session);

    public string? Password(Session session) =>
        Encrypts(session) ? _password.Read(session, "the new password", twice: true) : null;
}
