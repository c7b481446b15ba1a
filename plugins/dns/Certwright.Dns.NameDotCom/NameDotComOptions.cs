using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Certwright.PluginSdk;

namespace Certwright.Dns.NameDotCom;

internal sealed class NameDotComOptions : DnsProviderOptions
{
    [Required]
    [Description("The account's user name.")]
    public string Username { get; set; } = "";

    [Required]
    [Secret]
    [Description("An API token.")]
    public string Token
    {
        get => field ?? ApiKey ?? "";
        set;
    }

    [Secret]
    [Description("Another name for token.")]
    public string? ApiKey { get; set; }
}
