using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Certwright.PluginSdk;

namespace Certwright.Dns.DnsMadeEasy;

internal sealed class DnsMadeEasyOptions : DnsProviderOptions
{
    [Required]
    [Secret]
    [Description("The API key.")]
    public string ApiKey { get; set; } = "";

    [Required]
    [Secret]
    [Description("The secret key.")]
    public string ApiSecret { get; set; } = "";
}
