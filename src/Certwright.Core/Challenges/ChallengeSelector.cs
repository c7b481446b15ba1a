using Certwright.Configuration;

namespace Certwright.Challenges;

/// <summary>Which challenge types a site can use for a name, best first.</summary>
internal sealed class ChallengeSelector(EngineParts engine, SitePlan plan)
{
    private static readonly ModuleSpec Http = ModuleSpec.Named("acme-http-01-standalone");
    private static readonly ModuleSpec Tls = ModuleSpec.Named("acme-tls-alpn-01-standalone");

    private IReadOnlyDictionary<string, ModuleSpec> Configured =>
        field ??= plan.Challenges?.ToDictionary(p => p.Key.ToLowerInvariant(), p => p.Value) ?? BuiltIn();

    public static bool IsDns(string type) => type.StartsWith("dns-", StringComparison.Ordinal);

    /// <summary>The plugin for a type. Naming dns-account-01 in <c>challengePriority</c> is enough to use the dns-01 plugin for it.</summary>
    public ModuleSpec? ModuleFor(string type) =>
        Configured.GetValueOrDefault(type)
        ?? (
            type == ChallengeTypes.DnsAccount01 && plan.Settings.ChallengePriority.Contains(type)
                ? Configured.GetValueOrDefault(ChallengeTypes.Dns01)
                : null
        );

    /// <param name="name">A wildcard takes only DNS types, and an address none of them.</param>
    /// <param name="failedLast">A type to put last, so that a site with a second way to prove itself tries it.</param>
    /// <exception cref="ConfigException">There is none.</exception>
    public IReadOnlyList<string> TypesFor(DomainName name, string? failedLast = null)
    {
        var types = plan
            .Settings.ChallengePriority.Union(SettingsRules.Types)
            .Where(type => ModuleFor(type) is not null && (IsDns(type) ? !name.IsIpAddress : !name.IsWildcard))
            .OrderBy(type => type == failedLast)
            .ToList();
        return types.Count > 0
            ? types
            : throw new ConfigException(
                new ConfigProblem(
                    plan.Location.At("challenges"),
                    name.IsWildcard
                        ? $"{name} is a wildcard, which only DNS can prove. Add a dns-01 challenge."
                        : $"No challenge here can prove {name}. Add an http-01 challenge."
                )
            );
    }

    private Dictionary<string, ModuleSpec> BuiltIn()
    {
        var modules = new Dictionary<string, ModuleSpec>();
        if (engine.Bindings.Http is not null || engine.Bindings.Https is null)
        {
            modules[ChallengeTypes.Http01] = Http;
        }

        if (engine.Bindings.Https is not null)
        {
            modules[ChallengeTypes.TlsAlpn01] = Tls;
        }

        return modules;
    }
}
