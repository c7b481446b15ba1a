using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Certwright.PluginSdk;

namespace Certwright.Dns.Tencent;

internal sealed class TencentOptions : DnsProviderOptions
{
    [Required]
    [Description("The key's SecretId.")]
    public string SecretId { get; set; } = "";

    [Required]
    [Secret]
    [Description("The key's SecretKey.")]
    public string SecretKey { get; set; } = "";

    [Secret]
    [Description("The token of a temporary key.")]
    public string? SessionToken { get; set; }
}
