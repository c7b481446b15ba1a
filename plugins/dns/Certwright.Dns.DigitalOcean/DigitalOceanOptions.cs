using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Certwright.PluginSdk;

namespace Certwright.Dns.DigitalOcean;

internal sealed class DigitalOceanOptions : DnsProviderOptions
{
    [Required]
    [Secret]
    [Description("A personal access token.")]
    public string Token { get; set; } = "";
}
