using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace Certwright.Target.Ssh;

internal sealed class SshOptions : FileSetOptions
{
    [Required]
    [Description("The machine's name or address.")]
    public string Host { get; set; } = "";

    [Range(1, 65535)]
    [Description("Its SSH port. The default is 22.")]
    public int Port { get; set; } = 22;

    [Required]
    [Description("The user to log in as.")]
    public string User { get; set; } = "";

    [Required]
    [Description("The machine's public key, its SHA256: fingerprint or known_hosts lines. It may be a list.")]
    public IReadOnlyList<string>? HostKey { get; set; }

    [Secret]
    [Description("The key to log in with, as text: ${file:PATH}. Give this, identityFile or password.")]
    public string? PrivateKey { get; set; }

    [Description("A file with the key to log in with.")]
    public string? IdentityFile { get; set; }

    [Secret]
    [Description("The passphrase of that key.")]
    public string? Passphrase { get; set; }

    [Secret]
    [Description("The user's password, in place of a key.")]
    public string? Password { get; set; }

    public IReadOnlyList<HostKeyPin> PinsIn(string text) => KnownHosts.PinsIn(text, Host.Trim(), Port);

    public override IEnumerable<ValidationResult> Validate(ValidationContext validationContext)
    {
        List<ValidationResult> problems = [.. base.Validate(validationContext)];
        if (HostKey is not [_, ..] || HostKey.Any(text => PinsIn(text).Count == 0))
        {
            problems.Add(
                new(
                    "This has no key for that host and port. Give the line in the machine's "
                        + "/etc/ssh/ssh_host_ed25519_key.pub, or its SHA256: fingerprint.",
                    [nameof(HostKey)]
                )
            );
        }

        if (((string?[])[PrivateKey, IdentityFile, Password]).Count(way => !string.IsNullOrEmpty(way)) != 1)
        {
            problems.Add(new("Give one of privateKey, identityFile and password.", [nameof(PrivateKey)]));
        }

        return problems;
    }
}
