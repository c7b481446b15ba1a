using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Certwright.PluginSdk;

namespace Certwright.Dns.Bunny;

internal sealed class BunnyOptions : DnsProviderOptions
{
    [Required]
    [Secret]
    [Description("The account's API key.")]
    public string ApiKey { get; set; } = "";
}
