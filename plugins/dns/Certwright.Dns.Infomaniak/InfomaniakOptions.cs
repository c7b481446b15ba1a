using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Certwright.PluginSdk;

namespace Certwright.Dns.Infomaniak;

internal sealed class InfomaniakOptions : DnsProviderOptions
{
    [Required]
    [Secret]
    [Description("The API token.")]
    public string Token { get; set; } = "";
}
