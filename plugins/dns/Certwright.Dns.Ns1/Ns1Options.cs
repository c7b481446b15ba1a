using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Certwright.PluginSdk;

namespace Certwright.Dns.Ns1;

internal sealed class Ns1Options : DnsProviderOptions
{
    [Required]
    [Secret]
    [Description("The API key.")]
    public string ApiKey { get; set; } = "";
}
