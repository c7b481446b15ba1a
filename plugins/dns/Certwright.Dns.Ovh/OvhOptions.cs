using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Certwright.PluginSdk;

namespace Certwright.Dns.Ovh;

internal sealed class OvhOptions : DnsProviderOptions
{
    [RegularExpression(
        "ovh-(eu|ca|us)",
        ErrorMessage = "endpoint is ovh-eu, ovh-ca or ovh-us. For another, give baseUrl."
    )]
    [Description("The account's region: ovh-eu, ovh-ca or ovh-us. The default is ovh-eu.")]
    public string? Endpoint { get; set; }

    [Description("The application key.")]
    public string? ApplicationKey { get; set; }

    [Secret]
    [Description("The application secret.")]
    public string? ApplicationSecret { get; set; }

    [Secret]
    [Description("The consumer key.")]
    public string? ConsumerKey { get; set; }

    [Description("The id of an OAuth2 service account, instead of the three keys.")]
    public string? ClientId { get; set; }

    [Secret]
    [Description("The service account's secret.")]
    public string? ClientSecret { get; set; }

    [Url]
    [Description("Where a service account gets its tokens. The default is the region's own.")]
    public string? TokenUrl { get; set; }

    internal (string Api, string Token) RegionUrls =>
        Endpoint switch
        {
            "ovh-ca" => ("https://ca.api.ovh.com/1.0", "https://ca.ovh.com/auth/oauth2/token"),
            "ovh-us" => ("https://api.us.ovhcloud.com/1.0", "https://us.ovhcloud.com/auth/oauth2/token"),
            _ => ("https://eu.api.ovh.com/1.0", "https://www.ovh.com/auth/oauth2/token"),
        };

    public override IEnumerable<ValidationResult> Validate(ValidationContext validationContext)
    {
        const string Rule =
            "Give either applicationKey, applicationSecret and consumerKey, or clientId and clientSecret.";
        var given = (Given(ApplicationKey, ApplicationSecret, ConsumerKey), Given(ClientId, ClientSecret));
        var problems = base.Validate(validationContext);
        return given is (3, 0) or (0, 2) ? problems : problems.Append(new(Rule, [nameof(ApplicationKey)]));

        static int Given(params string?[] values) => values.Count(value => !string.IsNullOrWhiteSpace(value));
    }
}
