using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Certwright.PluginSdk;

namespace Certwright.Dns.Cloudflare;

internal sealed class CloudflareOptions : DnsProviderOptions
{
    [Secret]
    [Description("An API token. Give this, or email and key.")]
    public string? Token
    {
        get => field ?? Client?.Token;
        set;
    }

    [Secret]
    [Description("A second token, used only to find zones, if token lacks Zone:Read.")]
    public string? ZoneToken { get; set; }

    [Description("The account's e-mail address, for the global API key.")]
    public string? Email
    {
        get => field ?? Client?.Email;
        set;
    }

    [Secret]
    [Description("The global API key.")]
    public string? Key
    {
        get => field ?? Client?.Key;
        set;
    }

    [Secret]
    [Description("Greenlock's other place for token, email and key.")]
    public CloudflareClient? Client { get; set; }

    [Description("Accepted for Greenlock's sake, and ignored: the engine checks propagation.")]
    public bool? VerifyPropagation { get; set; }

    [Description("Accepted for Greenlock's sake, and ignored: see propagationTimeout.")]
    public int? WaitFor { get; set; }

    [Description("Accepted for Greenlock's sake, and ignored: see propagationTimeout.")]
    public int? Retries { get; set; }

    [Description("Accepted for Greenlock's sake, and ignored.")]
    public bool? Verbose { get; set; }

    public override IEnumerable<ValidationResult> Validate(ValidationContext validationContext) =>
        string.IsNullOrWhiteSpace(Token) && (string.IsNullOrWhiteSpace(Email) || string.IsNullOrWhiteSpace(Key))
            ? base.Validate(validationContext)
                .Append(new("Cloudflare needs token, or both email and key.", [nameof(Token)]))
            : base.Validate(validationContext);
}

internal sealed class CloudflareClient
{
    [Secret]
    [Description("An API token.")]
    public string? Token { get; set; }

    [Description("The account's e-mail address.")]
    public string? Email { get; set; }

    [Secret]
    [Description("The global API key.")]
    public string? Key { get; set; }
}
