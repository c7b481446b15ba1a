using System.ComponentModel.DataAnnotations;
using Certwright;
using Certwright.PluginSdk;

namespace Contoso.Dns;

public sealed class ContosoOptions : DnsProviderOptions
{
    [Required, Secret]
    public string Token { get; set; } = "";
}
