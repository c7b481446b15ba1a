using System.Security.Cryptography;
using System.Text;

namespace Certwright.Configuration;

/// <summary>A site with every setting that holds for it.</summary>
internal sealed class SitePlan(
    Site site,
    SiteSettings settings,
    ConfigSnapshot config,
    ConfigLocation location,
    IReadOnlyList<ConfigProblem> problems
)
{
    /// <summary>A site with no settings of its own, whose plan is the defaults.</summary>
    public static Site AnySite => new("defaults.invalid");

    public Site Site => site;

    public SiteSettings Settings => settings;

    public ConfigSnapshot Config => config;

    public ConfigLocation Location => location;

    public IReadOnlyList<ConfigProblem> Problems => problems;

    public TenantSettings TenantRules => config.Defaults.RulesOf(site.Tenant);

    /// <summary>Null for the operator's own sites, and when the config has none.</summary>
    public OnboardingSettings? Onboarding => site.Tenant is null ? null : config.Defaults.Onboarding;

    public IssueMode Issue => SiteExtras.IssueOf(this);

    /// <summary>Whether the engine looks at the site's names by itself, between orders.</summary>
    public bool MayLook =>
        Onboarding is not null || (settings.SelfCheck != SelfCheckMode.Off && Issue != IssueMode.Never);

    /// <summary>By name, the challenge type that our own check has just seen working.</summary>
    public IReadOnlyDictionary<DomainName, string>? WorkingTypes { get; private init; }

    /// <summary>The site's CA, then its fallbacks.</summary>
    public IReadOnlyList<CaSettings> Cas =>
        field ??= [
            settings,
            .. settings.Fallbacks.Where(ca => ca.DirectoryUrl is not null).Select(ca => ca.Behind(settings)),
        ];

    /// <summary>The challenges that the config names; null leaves it to the engine's defaults.</summary>
    public IReadOnlyDictionary<string, ModuleSpec>? Challenges =>
        settings.ChallengeSetup is { } name && config.Defaults.ChallengeSetups.TryGetValue(name, out var setup)
            ? setup
            : settings.Challenges;

    /// <summary>
    /// Changes when the names or a setting do, which is how an edit is noticed without reading the store.
    /// </summary>
    public string Fingerprint =>
        field ??= Hash(
            $"{config.DefaultsHash} {string.Join(',', site.Altnames)} {site.Tenant} {site.Settings.ToJsonString()}"
        );

    /// <summary>As <see cref="SiteNotes.Peek"/>, parsed once.</summary>
    public SiteNotes? StoredNotes => field ??= SiteNotes.Peek(site);

    /// <summary>Whether the operator's own web server answers that type of challenge.</summary>
    public bool UsesWebroot(string type) =>
        type == ChallengeTypes.Http01
        && Challenges?.Any(challenge =>
            challenge.Key.Equals(type, StringComparison.OrdinalIgnoreCase)
            && challenge.Value.Module.Equals("acme-http-01-webroot", StringComparison.OrdinalIgnoreCase)
        ) == true;

    public static string Hash(string text) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)).AsSpan(0, 8));

    public SitePlan Preferring(IReadOnlyDictionary<DomainName, string>? workingTypes) =>
        workingTypes is null ? this : new(site, settings, config, location, problems) { WorkingTypes = workingTypes };

    public void ThrowIfProblems()
    {
        if (problems.Count > 0)
        {
            throw new ConfigException(problems);
        }
    }
}
