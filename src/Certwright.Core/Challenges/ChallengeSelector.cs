using System.Collections.ObjectModel;
using Certwright.Configuration;

namespace Certwright.Challenges;

/// <summary>Says which challenge types a site can use for a name, best first, and with which plugin.</summary>
internal sealed class ChallengeSelector(IHostEndpoints endpoints)
{
    private static readonly ModuleSpec Http = ModuleSpec.Named("acme-http-01-standalone");
    private static readonly ModuleSpec Tls = ModuleSpec.Named("acme-tls-alpn-01-standalone");

    /// <summary>Null when the site has no plugin for the type.</summary>
    public ModuleSpec? ModuleFor(SitePlan plan, string type)
    {
        // Naming dns-account-01 in challengePriority is enough to use the dns-01 plugin for it.
        var borrowsDns01 = type == ChallengeTypes.DnsAccount01 && plan.Settings.ChallengePriority.Contains(type);
        return Configured(plan, type) ?? (borrowsDns01 ? Configured(plan, ChallengeTypes.Dns01) : null);
    }

    /// <param name="plan">The site.</param>
    /// <param name="name">A wildcard takes only DNS types, and an address none of them.</param>
    /// <param name="failedLast">A type to put last, so that a site with a second way to validate tries it.</param>
    /// <exception cref="ConfigException">There is none.</exception>
    public IReadOnlyList<string> TypesFor(SitePlan plan, DomainName name, string? failedLast = null)
    {
        var types = plan
            .Settings.ChallengePriority.Union(SettingsRules.Types)
            .Where(type => ModuleFor(plan, type) is not null && CanValidate(type, name))
            .OrderBy(type => type != plan.WorkingTypes?.GetValueOrDefault(name))
            .ThenBy(type => type == failedLast)
            .ToList();
        if (types.Count > 0)
        {
            return types;
        }

        var problem = name.IsWildcard
            ? $"{name} is a wildcard, which only a DNS challenge can validate. Add a dns-01 challenge."
            : $"None of the site's challenges can validate {name}. Add an http-01 challenge.";
        throw new ConfigException(new ConfigProblem(plan.Location.At("challenges"), problem));
    }

    /// <exception cref="ConfigException">None of the site's challenges can validate one of its names.</exception>
    public void EnsureAllNamesHaveOne(SitePlan plan)
    {
        foreach (var name in plan.Site.Altnames)
        {
            TypesFor(plan, name);
        }
    }

    /// <summary>The first type by the settings alone.</summary>
    public string UsualTypeFor(SitePlan plan, DomainName name) =>
        TypesFor(plan.Preferring(ReadOnlyDictionary<DomainName, string>.Empty), name)[0];

    private static bool CanValidate(string type, DomainName name) =>
        ChallengeKinds.IsDns(type) ? !name.IsIpAddress : !name.IsWildcard;

    private ModuleSpec? Configured(SitePlan plan, string type) =>
        plan.Challenges is { } challenges
            ? challenges.FirstOrDefault(pair => pair.Key.Equals(type, StringComparison.OrdinalIgnoreCase)).Value
            : BuiltIn(type);

    /// <summary>A web host answers on the ports that it has; anything else opens port 80.</summary>
    private ModuleSpec? BuiltIn(string type) =>
        (type, endpoints.Bindings) switch
        {
            (ChallengeTypes.Http01, { Http: not null } or { Https: null }) => Http,
            (ChallengeTypes.TlsAlpn01, { Https: not null }) => Tls,
            _ => null,
        };
}
