using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Certwright.PluginSdk;

namespace Certwright.Dns.Linode;

internal sealed class LinodeOptions : DnsProviderOptions
{
    [Required]
    [Secret]
    [Description("A personal access token.")]
    public string Token { get; set; } = "";
}
