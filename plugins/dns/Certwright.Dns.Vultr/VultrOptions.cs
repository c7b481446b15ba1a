using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Certwright.PluginSdk;

namespace Certwright.Dns.Vultr;

internal sealed class VultrOptions : DnsProviderOptions
{
    [Required]
    [Secret]
    [Description("The API key.")]
    public string ApiKey
    {
        get => field ?? Token ?? "";
        set;
    }

    [Secret]
    [Description("Another name for apiKey.")]
    public string? Token { get; set; }
}
