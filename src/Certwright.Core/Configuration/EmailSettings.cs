using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Globalization;
using System.Net.Mail;

namespace Certwright.Configuration;

/// <summary>A hook's <c>email</c>.</summary>
internal sealed class EmailSettings : IValidatableObject
{
    private const int SubmissionPort = 587;
    private const int ImplicitTlsPort = 465;

    [Required]
    [Description("The address to write to, or a list of them.")]
    public IReadOnlyList<string> To { get; set; } = null!;

    [Required]
    [Description("The sender's address.")]
    public string From { get; set; } = "";

    [Required]
    [Description("The SMTP server, as host or host:port.")]
    public string Server { get; set; } = "";

    [Range(1, 65535)]
    [Description("The server's port, if `server` names none. The default is 587.")]
    public int Port { get; set; } = SubmissionPort;

    [Description(
        "How to encrypt: `starttls`, `tls` or `none`. The default is `tls` on port 465, `none` on loopback, and "
            + "otherwise `starttls`, which the server must then offer."
    )]
    public EmailSecurity? Security { get; set; }

    [Description("A PEM file with the root of the server's certificate. The default is the system's roots.")]
    public string? CaBundle { get; set; }

    [Description("The user to log in as. The default is not to log in.")]
    public string? Username { get; set; }

    [Secret]
    [Description("The password for `username`.")]
    public Deferred? Password { get; set; }

    public Uri? Address =>
        Uri.TryCreate(Server.Contains("://") ? Server.Trim() : $"smtp://{Server.Trim()}", UriKind.Absolute, out var url)
        && url is { Scheme: "smtp" or "smtps", Host.Length: > 0, UserInfo: "", PathAndQuery: "/" or "" }
            ? url
            : null;

    public int EffectivePort =>
        Address!.Port > 0 ? Address.Port
        : Address.Scheme == "smtps" ? ImplicitTlsPort
        : Port;

    /// <summary>Mail to another machine is never sent in the clear unless the config says so.</summary>
    public EmailSecurity EffectiveSecurity =>
        Security
        ?? (
            EffectivePort == ImplicitTlsPort || Address!.Scheme == "smtps" ? EmailSecurity.Tls
            : Address.IsLoopback ? EmailSecurity.None
            : EmailSecurity.Starttls
        );

    public string Endpoint => string.Create(CultureInfo.InvariantCulture, $"{Address!.Host}:{EffectivePort}");

    public IEnumerable<ValidationResult> Validate(ValidationContext validationContext)
    {
        if (To.Count == 0 || !To.All(IsAddress))
        {
            yield return new("Give an e-mail address such as ops@example.com, or a list of them.", [nameof(To)]);
        }

        if (!IsAddress(From))
        {
            yield return new("Give one e-mail address, such as certwright@example.com.", [nameof(From)]);
        }

        if (Address is null)
        {
            yield return new("Give a host, or host:port, such as mail.example.com:587.", [nameof(Server)]);
        }

        if ((Username is null) != (Password is null))
        {
            yield return new("Give both username and password, or neither.", [nameof(Password)]);
        }
    }

    private static bool IsAddress(string text) => !text.Any(char.IsControl) && MailAddress.TryCreate(text, out _);
}

internal enum EmailSecurity
{
    Starttls,
    Tls,
    None,
}
