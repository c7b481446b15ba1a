using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace Certwright.Http.S3;

internal sealed class S3Options : IValidatableObject
{
    [Required]
    [Description("The bucket. {domain} stands for the name being validated.")]
    public string BucketName { get; set; } = "";

    [Description("The bucket's region. The default is us-east-1.")]
    public string? BucketRegion { get; set; }

    [Description("Another name for bucketRegion.")]
    public string? RegionName { get; set; }

    [Description(
        "The folder that token objects go straight into. {domain} stands for the name being validated. "
            + "The default is .well-known/acme-challenge/."
    )]
    public string Directory { get; set; } = ".well-known/acme-challenge/";

    [Description("The URL of another S3 service, such as MinIO. The default is AWS.")]
    public string? Endpoint { get; set; }

    [Description(
        "A canned ACL for the objects, such as public-read. "
            + "The default is none, which leaves access to the bucket's policy."
    )]
    public string? Acl { get; set; }

    [Description("The access key's id. Give this and secretAccessKey, or ambientCredentials.")]
    public string? AccessKeyId { get; set; }

    [Secret]
    [Description("The access key's secret.")]
    public string? SecretAccessKey { get; set; }

    [Secret]
    [Description("The session token of a temporary key.")]
    public string? SessionToken { get; set; }

    [Description(
        "Whether to use the machine's own AWS identity: environment, profile, container or instance role. "
            + "The default is false."
    )]
    public bool AmbientCredentials { get; set; }

    [Description("Accepted for Greenlock's sake, and ignored.")]
    public bool? Debug { get; set; }

    public IEnumerable<ValidationResult> Validate(ValidationContext validationContext)
    {
        var hasKeyId = !string.IsNullOrWhiteSpace(AccessKeyId);
        var hasSecret = !string.IsNullOrWhiteSpace(SecretAccessKey);
        var hasOneLogin = AmbientCredentials ? !hasKeyId && !hasSecret : hasKeyId && hasSecret;
        if (!hasOneLogin)
        {
            yield return new(
                "S3 needs either accessKeyId and secretAccessKey, or ambientCredentials.",
                [nameof(AccessKeyId)]
            );
        }

        if (Endpoint is not null && !IsPlainHttpUrl(Endpoint))
        {
            yield return new(
                "endpoint must start with https:// or http://, and hold no user name or query.",
                [nameof(Endpoint)]
            );
        }
    }

    private static bool IsPlainHttpUrl(string text) =>
        Uri.TryCreate(text, UriKind.Absolute, out var url)
        && url is { Scheme: "https" or "http", UserInfo: "", Query: "" };
}
