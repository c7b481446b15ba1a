using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace Certwright.Configuration;

/// <summary>The defaults: what a site may set, and what only the defaults may.</summary>
internal sealed class EngineSettings : SiteSettings
{
    [Description(
        "How many orders a node runs at once. The default is 32. An order that has waited 5 seconds for a "
            + "challenge or the CA lends its place to another."
    )]
    [Range(1, 1024)]
    public int Concurrency { get; set; } = 32;

    [Description("How long one call to a plugin may take. The default is 2m.")]
    [DurationRange("1ms", "1d")]
    public TimeSpan PluginTimeout { get; set; } = TimeSpan.FromMinutes(2);

    [Description(
        "How long to wait for the CA at each step of an order. After that, the order is kept and resumed later. "
            + "The default is 3m."
    )]
    [DurationRange("1ms", "1d")]
    public TimeSpan OrderTimeout { get; set; } = TimeSpan.FromMinutes(3);

    [Description("How long a dead node's work stays locked before another node takes over. The default is 30s.")]
    [DurationRange("1s", "1h")]
    public TimeSpan LeaseDuration { get; set; } = TimeSpan.FromSeconds(30);

    [Description(
        "A file with the Public Suffix List, which is read again every hour, or `none`. The default is the "
            + "system's copy, if there is one."
    )]
    public string? PublicSuffixList { get; set; }

    [Description("Named sets of challenges, which a site picks with challengeSetup.")]
    public IReadOnlyDictionary<string, IReadOnlyDictionary<string, ModuleSpec>> ChallengeSetups { get; set; } =
        new Dictionary<string, IReadOnlyDictionary<string, ModuleSpec>>();

    [Description("Rules for each tenant, by id. Those under `*` apply to every tenant that has none of its own.")]
    public IReadOnlyDictionary<string, TenantSettings> Tenants { get; set; } = new Dictionary<string, TenantSettings>();

    [Description(
        "Keys that encrypt (seal) the private keys in the store. The first seals, and any of them can unseal."
    )]
    public IReadOnlyList<SealingKeySettings> KeyEncryption { get; set; } = [];

    [Description(
        "Keeps sealed copies of served certificates on this node, so that it can restart while the database is "
            + "down. It needs keyEncryption."
    )]
    public LocalCopySettings? LocalCopy { get; set; }

    [Description("The rules for customers' domains. With it, a tenant's first order waits until it would pass.")]
    public OnboardingSettings? Onboarding { get; set; }

    [Description("A PEM file of roots, besides the system's, that a tenant's uploaded certificate may chain to.")]
    public string? TrustedRoots { get; set; }

    public TenantSettings RulesOf(string? tenant) =>
        tenant is null
            ? TenantSettings.None
            : Tenants.GetValueOrDefault(tenant) ?? Tenants.GetValueOrDefault("*") ?? TenantSettings.None;
}

internal sealed class TenantSettings : IValidatableObject
{
    public static readonly TenantSettings None = new();

    [Description(
        "The most sites and claims that the tenant may have. Edits of config.json by hand are not checked. The "
            + "default is no limit."
    )]
    [Range(0, int.MaxValue)]
    public int? MaxSites { get; init; }

    [Description(
        "The most orders that the tenant's sites may place in a day, not counting renewals. The default is no limit."
    )]
    [Range(1, int.MaxValue)]
    public int? MaxOrdersPerDay { get; init; }

    [Description("Whether the tenant gets an ACME account of its own. The default is false.")]
    public bool OwnAccount { get; init; }

    [Description("The challengeSetups that the tenant's API tokens may pick. The default is none.")]
    public IReadOnlyList<string> ChallengeSetups { get; init; } = [];

    [Description("The entries of `origins` that the tenant may pick. The default is none.")]
    public IReadOnlyList<string> Origins { get; init; } = [];

    [Description(
        "Domains under which the tenant may use names without proof of ownership. Between this and a reserved "
            + "domain, the longer one wins. The default is none."
    )]
    public IReadOnlyList<string> Allowed { get; init; } = [];

    public IEnumerable<ValidationResult> Validate(ValidationContext validationContext) =>
        Suffixes.ProblemsOf(Allowed, nameof(Allowed));
}

internal sealed class SealingKeySettings : IValidatableObject
{
    [Description("A short name for the key, which is stored with everything that it seals.")]
    [RegularExpression(
        "^[A-Za-z0-9._-]{1,64}$",
        ErrorMessage = "This must be up to 64 letters, digits, dots, hyphens and underscores."
    )]
    public required string Id { get; set; }

    [Description("A reference, ${env:NAME} or ${file:PATH}, to 32 random bytes in base64.")]
    [Secret]
    public required Deferred Key { get; set; }

    public IEnumerable<ValidationResult> Validate(ValidationContext validationContext) =>
        References.AppearIn(Key.Text)
            ? []
            : [new("Keep this key out of the config: give ${env:NAME} or ${file:PATH}.", [nameof(Key)])];
}
