using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Certwright.PluginSdk;

namespace Certwright.Dns.Alibaba;

internal sealed class AlibabaOptions : DnsProviderOptions
{
    [Required]
    [Description("The AccessKey's id.")]
    public string AccessKeyId { get; set; } = "";

    [Required]
    [Secret]
    [Description("The AccessKey's secret.")]
    public string AccessKeySecret { get; set; } = "";

    [Secret]
    [Description("The STS token of a temporary key.")]
    public string? SecurityToken { get; set; }
}
