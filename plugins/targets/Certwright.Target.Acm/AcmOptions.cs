using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace Certwright.Target.Acm;

internal sealed class AcmOptions : IValidatableObject
{
    [Required]
    [RegularExpression("^[a-z]+(-[a-z]+)+-[0-9]+$", ErrorMessage = "This must be a region, such as eu-west-1.")]
    [Description("The region. CloudFront reads only us-east-1.")]
    public string Region { get; set; } = "";

    [RegularExpression(
        "^arn:[^:]+:acm:[^:]+:[0-9]+:certificate/.+$",
        ErrorMessage = "This must be a certificate's ARN."
    )]
    [Description("An imported certificate to replace. The default is the one tagged with the subject, else a new one.")]
    public string? Arn { get; set; }

    [Description("Further tags for a new certificate.")]
    public IReadOnlyDictionary<string, string> Tags { get; set; } = new Dictionary<string, string>();

    [Description("The access key's id. Give this and secretAccessKey, or ambientCredentials.")]
    public string? AccessKeyId { get; set; }

    [Secret]
    [Description("The access key's secret.")]
    public string? SecretAccessKey { get; set; }

    [Secret]
    [Description("The session token of a temporary key.")]
    public string? SessionToken { get; set; }

    [Description("Whether to use the machine's own AWS identity. The default is false.")]
    public bool AmbientCredentials { get; set; }

    [Description("The API's address. The default is the region's.")]
    public Uri? BaseUrl { get; set; }

    public IEnumerable<ValidationResult> Validate(ValidationContext validationContext)
    {
        if (
            ((string?[])[AccessKeyId, SecretAccessKey]).Any(part =>
                string.IsNullOrWhiteSpace(part) != AmbientCredentials
            )
        )
        {
            yield return new("Give accessKeyId and secretAccessKey, or ambientCredentials.", [nameof(AccessKeyId)]);
        }

        if (Arn?.Split(':') is [_, _, _, var region, ..] && region != Region)
        {
            yield return new("This ARN is in another region. Set region to match it.", [nameof(Arn)]);
        }
    }
}
