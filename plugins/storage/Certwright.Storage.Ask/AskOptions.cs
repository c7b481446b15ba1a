using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace Certwright.Storage.Ask;

internal sealed class AskOptions : IValidatableObject
{
    [Required]
    [Description("The endpoint that is sent GET url?domain=NAME.")]
    public string Url { get; set; } = "";

    [Secret]
    [Description("A bearer token for the Authorization header. The default is none.")]
    public string? Secret { get; set; }

    [Range(1, 600_000)]
    [Description("How long to wait for the whole answer, in milliseconds. The default is 5000.")]
    public int Timeout { get; set; } = 5000;

    public IEnumerable<ValidationResult> Validate(ValidationContext validationContext)
    {
        var isUrl = Uri.TryCreate(Url, UriKind.Absolute, out var url);
        if (!isUrl || url is not { Scheme: "http" or "https", UserInfo: "" })
        {
            yield return new(
                "This must be an http or https URL without a password, such as http://127.0.0.1:8080/ask.",
                [nameof(Url)]
            );
        }

        if (Secret.AsSpan().Trim().ContainsAnyExceptInRange('!', '~'))
        {
            yield return new("A bearer token holds only printable ASCII, without spaces.", [nameof(Secret)]);
        }
    }
}
