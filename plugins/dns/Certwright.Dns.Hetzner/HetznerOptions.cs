using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Certwright.PluginSdk;

namespace Certwright.Dns.Hetzner;

internal sealed class HetznerOptions : DnsProviderOptions
{
    [Required]
    [Secret]
    [Description("An API token of the Cloud project.")]
    public string Token { get; set; } = "";
}
