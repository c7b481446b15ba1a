using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Certwright.PluginSdk;

namespace Certwright.Dns.HttpReq;

internal sealed class HttpReqOptions : LegoOptions, IValidatableObject
{
    [Description("The URL below which /present and /cleanup are called. Give this or baseUrl.")]
    public string? Endpoint { get; set; }

    [Description("Another name for endpoint.")]
    public string? BaseUrl { get; set; }

    [Description("The user name for Basic authentication.")]
    public string? Username { get; set; }

    [Secret]
    [Description("The password for Basic authentication.")]
    public string? Password { get; set; }

    [Description(
        "Whether the service holds one value for a name, "
            + "so that each challenge must be validated before the next. The default is false."
    )]
    public bool OneAtATime { get; set; }

    public IEnumerable<ValidationResult> Validate(ValidationContext validationContext)
    {
        var service = new DnsProviderOptions { BaseUrl = Endpoint ?? BaseUrl ?? "" };
        if (service.Validate(validationContext).Any())
        {
            yield return new(
                "Give the service's URL, which starts with https:// or http:// and holds no user name or query.",
                [nameof(Endpoint)]
            );
        }

        if (string.IsNullOrEmpty(Username) != string.IsNullOrEmpty(Password))
        {
            yield return new("Give both username and password, or neither.", [nameof(Username)]);
        }
    }
}
