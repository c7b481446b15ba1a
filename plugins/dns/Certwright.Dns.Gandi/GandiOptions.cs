using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Certwright.PluginSdk;

namespace Certwright.Dns.Gandi;

internal sealed class GandiOptions : DnsProviderOptions
{
    [Required]
    [Secret]
    [Description("A personal access token, or an older API key.")]
    public string Token { get; set; } = "";
}
