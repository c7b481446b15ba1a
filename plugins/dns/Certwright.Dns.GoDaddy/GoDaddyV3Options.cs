using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Certwright.PluginSdk;

namespace Certwright.Dns.GoDaddy;

internal sealed class GoDaddyV3Options : DnsProviderOptions
{
    [Required]
    [Secret]
    [Description("A personal access token.")]
    public string Token { get; set; } = "";
}
