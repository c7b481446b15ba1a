using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Certwright.PluginSdk;

namespace Certwright.Dns.Azure;

internal sealed class AzureOptions : DnsProviderOptions
{
    [Required]
    [Description("The subscription that holds the zones.")]
    public string SubscriptionId { get; set; } = "";

    [Description("The resource group that holds the zones. The default is all of them.")]
    public string? ResourceGroup { get; set; }

    [Description("The Microsoft Entra directory of the application.")]
    public string? TenantId { get; set; }

    [Description("The application's id, or that of a user-assigned managed identity.")]
    public string? ClientId { get; set; }

    [Secret]
    [Description("The application's secret. Give this with tenantId and clientId, or ambientCredentials.")]
    public string? ClientSecret { get; set; }

    [Description(
        "Whether to use the machine's managed identity, or the pod's workload identity. The default is false."
    )]
    public bool AmbientCredentials { get; set; }

    [Description("Where tokens come from. The default is https://login.microsoftonline.com.")]
    public string AuthorityUrl { get; set; } = "https://login.microsoftonline.com";

    public override IEnumerable<ValidationResult> Validate(ValidationContext validationContext)
    {
        List<ValidationResult> problems = [.. base.Validate(validationContext)];
        string?[] login = [TenantId, ClientId, ClientSecret];
        var hasOneLogin = AmbientCredentials
            ? string.IsNullOrWhiteSpace(ClientSecret)
            : !login.Any(string.IsNullOrWhiteSpace);
        if (!hasOneLogin)
        {
            problems.Add(
                new(
                    "Azure DNS needs either tenantId, clientId and clientSecret, or ambientCredentials.",
                    [nameof(ClientSecret)]
                )
            );
        }

        var authority = new DnsProviderOptions { BaseUrl = AuthorityUrl };
        if (authority.Validate(validationContext).Any())
        {
            problems.Add(
                new("authorityUrl must be a URL such as https://login.microsoftonline.us.", [nameof(AuthorityUrl)])
            );
        }

        return problems;
    }
}
