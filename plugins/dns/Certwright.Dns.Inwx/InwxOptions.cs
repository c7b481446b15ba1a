using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Certwright.PluginSdk;

namespace Certwright.Dns.Inwx;

internal sealed class InwxOptions : DnsProviderOptions
{
    [Required]
    [Description("The account's user name.")]
    public string Username { get; set; } = "";

    [Required]
    [Secret]
    [Description("The account's password.")]
    public string Password { get; set; } = "";

    [Secret]
    [RegularExpression(
        @"[A-Za-z2-7\s]{16,}=*\s*",
        ErrorMessage = "sharedSecret is the Base32 text behind the QR code, not a six-digit code."
    )]
    [Description("The Base32 secret of two-factor authentication, if the account has that.")]
    public string? SharedSecret { get; set; }
}
