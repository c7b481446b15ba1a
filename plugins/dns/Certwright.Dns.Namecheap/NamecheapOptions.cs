using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Certwright.PluginSdk;

namespace Certwright.Dns.Namecheap;

internal sealed class NamecheapOptions : DnsProviderOptions
{
    [Required]
    [Description("The user whose API key this is.")]
    public string ApiUser
    {
        get => field ?? Username ?? "";
        set;
    }

    [Required]
    [Secret]
    [Description("The API key.")]
    public string ApiKey { get; set; } = "";

    [Required(
        ErrorMessage = "Namecheap needs clientIp: this machine's public IPv4 address, as it is on the API's allow-list."
    )]
    [RegularExpression(
        @"((25[0-5]|(2[0-4]|1[0-9]|[1-9]?)[0-9])(\.(?!$)|$)){4}",
        ErrorMessage = "clientIp must be an IPv4 address, such as 203.0.113.7."
    )]
    [Description(
        "This machine's public IPv4 address. It is never looked up, since that would mean asking an outside service."
    )]
    public string ClientIp { get; set; } = "";

    [Description("The user who owns the domains. The default is apiUser.")]
    public string? Username { get; set; }
}
