using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Certwright.PluginSdk;

namespace Certwright.Dns.GoDaddy;

internal sealed class GoDaddyOptions : DnsProviderOptions
{
    [Required]
    [Secret]
    [Description("The API key.")]
    public string Key
    {
        get => field ?? ApiKey ?? "";
        set;
    }

    [Required]
    [Secret]
    [Description("The API key's secret.")]
    public string Secret
    {
        get => field ?? ApiSecret ?? "";
        set;
    }

    [Secret]
    [Description("Another name for key.")]
    public string? ApiKey { get; set; }

    [Secret]
    [Description("Another name for secret.")]
    public string? ApiSecret { get; set; }
}
