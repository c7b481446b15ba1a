using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Certwright.PluginSdk;

namespace Certwright.Dns.PowerDns;

internal sealed class PowerDnsOptions : DnsProviderOptions
{
    [Required]
    [Secret]
    [Description("The server's api-key. Also give baseUrl, the root of its web server, such as http://127.0.0.1:8081.")]
    public string Token { get; set; } = "";

    [RegularExpression(@"\w[\w.-]*", ErrorMessage = "serverId is one word, such as localhost.")]
    [Description("The server's id in the API, which only a proxy changes. The default is localhost.")]
    public string? ServerId { get; set; }

    [Description("Whether a primary zone's secondaries are notified after each change. The default is true.")]
    public bool Notify { get; set; } = true;

    public override IEnumerable<ValidationResult> Validate(ValidationContext validationContext) =>
        BaseUrl is null
            ?
            [
                new(
                    "Give baseUrl, the root of the PowerDNS web server, such as http://127.0.0.1:8081.",
                    [nameof(BaseUrl)]
                ),
            ]
            : base.Validate(validationContext);
}
