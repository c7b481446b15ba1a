using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Certwright.PluginSdk;

namespace Certwright.Dns.DNSimple;

internal sealed class DNSimpleOptions : DnsProviderOptions
{
    [Required]
    [Secret]
    [Description("An account token, or a user token.")]
    public string Token
    {
        get => field ?? ApiKey ?? "";
        set;
    }

    [Secret]
    [Description("Another name for token.")]
    public string? ApiKey { get; set; }

    [Description("The account's number. Only a user token needs it.")]
    public long? Account { get; set; }
}
