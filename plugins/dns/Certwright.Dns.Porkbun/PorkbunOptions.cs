using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Certwright.PluginSdk;

namespace Certwright.Dns.Porkbun;

internal sealed class PorkbunOptions : DnsProviderOptions
{
    [Required]
    [Secret]
    [Description("The API key, which starts with pk1_.")]
    public string ApiKey { get; set; } = "";

    [Required]
    [Secret]
    [Description("The secret key, which starts with sk1_.")]
    public string SecretApiKey { get; set; } = "";
}
