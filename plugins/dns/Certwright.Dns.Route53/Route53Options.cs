using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Text.Json.Serialization;
using Certwright.PluginSdk;

namespace Certwright.Dns.Route53;

internal sealed class Route53Options : DnsProviderOptions
{
    [Description("The access key's id. Give this and secretAccessKey, or ambientCredentials.")]
    public string? AccessKeyId
    {
        get => field ?? GreenlockKeyId;
        set;
    }

    [Secret]
    [Description("The access key's secret.")]
    public string? SecretAccessKey
    {
        get => field ?? GreenlockSecret;
        set;
    }

    [Secret]
    [Description("The session token of a temporary key.")]
    public string? SessionToken { get; set; }

    [Description(
        "Whether to use the machine's own AWS identity: environment, profile, container or instance role. "
            + "The default is false."
    )]
    public bool AmbientCredentials { get; set; }

    [Description("The one zone to use, for a credential that cannot list zones or when two have the same name.")]
    public string? HostedZoneId { get; set; }

    [Description("Any region of the account. It matters only in China (cn-...) and GovCloud (us-gov-...).")]
    public string? Region { get; set; }

    [Description("Whether to wait until Route 53 reports a new record on all its servers. The default is true.")]
    public bool EnsureSync { get; set; } = true;

    [JsonPropertyName("AWS_ACCESS_KEY_ID")]
    [Description("Greenlock's name for accessKeyId.")]
    public string? GreenlockKeyId { get; set; }

    [Secret]
    [JsonPropertyName("AWS_SECRET_ACCESS_KEY")]
    [Description("Greenlock's name for secretAccessKey.")]
    public string? GreenlockSecret { get; set; }

    [Description("Accepted for Greenlock's sake, and ignored.")]
    public bool? Debug { get; set; }

    public override IEnumerable<ValidationResult> Validate(ValidationContext validationContext)
    {
        const string NoLogin = "Route 53 needs either accessKeyId and secretAccessKey, or ambientCredentials.";
        string?[] key = [AccessKeyId, SecretAccessKey];
        var hasOneLogin = AmbientCredentials ? key.All(string.IsNullOrWhiteSpace) : !key.Any(string.IsNullOrWhiteSpace);
        var problems = base.Validate(validationContext);
        return hasOneLogin ? problems : problems.Append(new(NoLogin, [nameof(AccessKeyId)]));
    }
}
