using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace Certwright.Http.Webroot;

internal sealed class WebrootOptions : IValidatableObject
{
    [Description("The folder that token files go straight into. {domain} stands for the name being validated.")]
    public string? Webroot { get; set; }

    [Description(
        "The site's root folder, to which .well-known/acme-challenge is added. "
            + "{domain} stands for the name being validated."
    )]
    public string? DocumentRoot { get; set; }

    public IEnumerable<ValidationResult> Validate(ValidationContext validationContext)
    {
        if (string.IsNullOrWhiteSpace(Webroot) == string.IsNullOrWhiteSpace(DocumentRoot))
        {
            yield return new(
                "Give one of documentRoot (the site's root folder) and webroot (the folder that "
                    + "token files go straight into)."
            );
        }
        else if ($"{Webroot}{DocumentRoot}".Contains('\0', StringComparison.Ordinal))
        {
            yield return new("The folder's path holds a NUL character. Remove it.");
        }
    }
}
