using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Certwright.PluginSdk;

namespace Certwright.Dns.AcmeDns;

internal sealed class AcmeDnsOptions : PropagationOptions, IValidatableObject
{
    [Required]
    [Description("The acme-dns server's URL.")]
    public string BaseUrl { get; set; } = "";

    [Description("The user name of one account for all names. Without it, each name gets an account of its own.")]
    public string? Username { get; set; }

    [Secret]
    [Description("That account's password.")]
    public string? Password { get; set; }

    [Description("That account's subdomain.")]
    public string? Subdomain { get; set; }

    [Description("The file of accounts by name, in lego's format. The default is acme-dns.json in the config folder.")]
    public string? StoragePath { get; set; }

    [Description("The networks, in CIDR form, from which a newly registered account may be used. The default is any.")]
    public string[]? AllowFrom { get; set; }

    public IEnumerable<ValidationResult> Validate(ValidationContext validationContext)
    {
        var problems = new DnsProviderOptions { BaseUrl = BaseUrl }.Validate(validationContext);
        return ((string?[])[Username, Password, Subdomain]).Count(string.IsNullOrWhiteSpace) is 0 or 3
            ? problems
            : problems.Append(new("Give all of username, password and subdomain, or none.", [nameof(Username)]));
    }
}
