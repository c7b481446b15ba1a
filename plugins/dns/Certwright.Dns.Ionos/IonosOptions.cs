using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Certwright.PluginSdk;

namespace Certwright.Dns.Ionos;

internal sealed class IonosOptions : DnsProviderOptions
{
    [Required]
    [Secret]
    [RegularExpression(@"[^.]+\.[^.]+", ErrorMessage = "Write apiKey as its public prefix, a dot and its secret.")]
    [Description("The API key: its public prefix, a dot and its secret.")]
    public string ApiKey { get; set; } = "";
}
