using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Certwright.PluginSdk;

namespace Certwright.Dns.DuckDns;

internal sealed class DuckDnsOptions : DnsProviderOptions
{
    [Required]
    [Secret]
    [Description("The account's token.")]
    public string Token { get; set; } = "";
}
