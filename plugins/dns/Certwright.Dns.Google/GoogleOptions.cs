using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Certwright.PluginSdk;

namespace Certwright.Dns.Google;

internal sealed class GoogleOptions : DnsProviderOptions
{
    [Description("The path of a service account's JSON key. Give this, serviceAccount or ambientCredentials.")]
    public string? KeyFile { get; set; }

    [Secret]
    [Description("A service account's JSON key, as text.")]
    public string? ServiceAccount { get; set; }

    [Description("Whether to use the machine's application default credentials. The default is false.")]
    public bool AmbientCredentials { get; set; }

    [Description("The project that holds the zones. The default is the key's own.")]
    public string? Project { get; set; }

    [Description("The name or id of the one managed zone to use, for an account that cannot list zones.")]
    public string? ManagedZone { get; set; }

    public override IEnumerable<ValidationResult> Validate(ValidationContext validationContext)
    {
        bool[] ways = [KeyFile is not null, ServiceAccount is not null, AmbientCredentials];
        ValidationResult? problem =
            ways.Count(given => given) != 1
                ? new(
                    "Google Cloud DNS needs one of keyFile, serviceAccount and ambientCredentials.",
                    [nameof(KeyFile)]
                )
            : KeyFile?.Contains('{', StringComparison.Ordinal) == true
                ? new("keyFile is a path. Give the key's text as serviceAccount.", [nameof(KeyFile)])
            : AmbientCredentials && string.IsNullOrWhiteSpace(Project)
                ? new("With ambientCredentials, name the project.", [nameof(Project)])
            : null;
        return problem is null ? base.Validate(validationContext) : base.Validate(validationContext).Append(problem);
    }
}
