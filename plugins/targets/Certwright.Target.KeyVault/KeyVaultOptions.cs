using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace Certwright.Target.KeyVault;

internal sealed class KeyVaultOptions : IValidatableObject
{
    [Required]
    [Description("The vault, such as https://contoso.vault.azure.net.")]
    public Uri? VaultUrl { get; set; }

    [Description("The certificate's name in the vault. The default is {subject}, with hyphens for its dots.")]
    public string Name { get; set; } = "{subject}";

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
    public Uri AuthorityUrl { get; set; } = new("https://login.microsoftonline.com");

    public IEnumerable<ValidationResult> Validate(ValidationContext validationContext)
    {
        var hasSecret = !((string?[])[TenantId, ClientId, ClientSecret]).Any(string.IsNullOrWhiteSpace);
        if (AmbientCredentials ? !string.IsNullOrWhiteSpace(ClientSecret) : !hasSecret)
        {
            yield return new(
                "Give tenantId, clientId and clientSecret, or ambientCredentials.",
                [nameof(ClientSecret)]
            );
        }

        foreach (var (option, url) in new[] { (nameof(VaultUrl), VaultUrl!), (nameof(AuthorityUrl), AuthorityUrl) })
        {
            if (url.Scheme != Uri.UriSchemeHttps)
            {
                yield return new("This must start with https://.", [option]);
            }
        }

        if (Name.Length == 0 || !Templates.Sample(Name).All(c => char.IsAsciiLetterOrDigit(c) || c == '-'))
        {
            yield return new("Use only letters, digits, hyphens, {subject} and {tenant}.", [nameof(Name)]);
        }
    }
}
