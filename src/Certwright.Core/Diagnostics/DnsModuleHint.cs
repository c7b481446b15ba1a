using System.Runtime.CompilerServices;
using Certwright.Challenges;
using Certwright.Configuration;
using Certwright.Dns;

namespace Certwright.Diagnostics;

/// <summary>
/// For a site that needs a DNS plugin and has none, names the module that fits its zones' name servers.
/// </summary>
internal sealed class DnsModuleHint(ChallengeSelector selector, DnsResolvers resolvers)
{
    private const int ServersShown = 4;

    private const string OtherHosts =
        "If you run those servers, use acme-dns-01-powerdns or acme-dns-01-rfc2136. For most other hosts, use "
        + $"{DnsHost.Lexicon} or {DnsHost.AcmeSh}. "
        + "Or delegate _acme-challenge by CNAME to a zone that a module can write.";

    /// <summary>One finding for each zone.</summary>
    /// <param name="plan">The site.</param>
    /// <param name="isUnreachable">
    /// Whether the CA could not reach it at its addresses, so that all its names need DNS.
    /// </param>
    /// <param name="cancellationToken">Stops the look-ups.</param>
    public async Task<IReadOnlyList<Finding>> ForAsync(
        SitePlan plan,
        bool isUnreachable,
        CancellationToken cancellationToken
    )
    {
        if (SettingsRules.Types.Any(type => ChallengeKinds.IsDns(type) && selector.ModuleFor(plan, type) is not null))
        {
            return [];
        }

        var prefersDns = plan.Settings.ChallengePriority is [var first, ..] && ChallengeKinds.IsDns(first);
        var needsDns = prefersDns || plan.Site.Altnames.Any(name => name.IsWildcard);
        var names = plan
            .Site.Altnames.Where(name => !name.IsIpAddress && !DnsNames.IsLocalhost(name.BaseName.Value))
            .Where(name => name.IsWildcard || prefersDns || isUnreachable);
        var hints = new List<Finding>();
        try
        {
            await foreach (var (zone, servers) in ZonesOfAsync(plan, names, cancellationToken).ConfigureAwait(false))
            {
                if (DnsHost.Of(servers) is { Count: > 0 } hosts)
                {
                    hints.Add(KnownHost(zone, servers, hosts));
                }
                else if (needsDns)
                {
                    var message =
                        $"The name servers of {zone} ({Shown(servers)}) belong to no host that Certwright knows.";
                    hints.Add(Finding.Warning(Topics.Dns, message, OtherHosts));
                }
            }
        }
        catch (CertwrightException e)
        {
            // For an unreachable site, the address finding has said the same.
            hints.AddRange(
                needsDns ? [Finding.Warning(Topics.Dns, $"No DNS module can be suggested. {e.Message}", e.Remedy)] : []
            );
        }

        return hints;
    }

    private async IAsyncEnumerable<(string Zone, IReadOnlyList<string> Servers)> ZonesOfAsync(
        SitePlan plan,
        IEnumerable<DomainName> names,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var seen = new HashSet<string>();
        foreach (var name in names)
        {
            var resolver = resolvers.For(plan);
            var zone = await ChallengeZoneAsync(resolver, name, cancellationToken).ConfigureAwait(false);
            if (seen.Add(zone))
            {
                var servers = await resolver.ValuesAsync(zone, RecordType.Ns, cancellationToken).ConfigureAwait(false);
                yield return (zone, [.. servers.Where(DnsNames.IsPlain).Order(StringComparer.Ordinal)]);
            }
        }
    }

    /// <summary>The zone of the challenge's record, which may have been delegated by a CNAME.</summary>
    private static async Task<string> ChallengeZoneAsync(
        Resolver resolver,
        DomainName name,
        CancellationToken cancellationToken
    )
    {
        var record = $"_acme-challenge.{name.BaseName}";
        var alias = await AliasOfAsync(record).ConfigureAwait(false);

        // A wildcard CNAME, such as one to a CDN, answers for every name and delegates nothing.
        var isDelegated =
            alias is not null
            && DnsNames.IsPlain(alias)
            && alias != await AliasOfAsync($"_no-such-name.{name.BaseName}").ConfigureAwait(false);
        return await resolver.ZoneOfAsync(isDelegated ? alias! : record, cancellationToken).ConfigureAwait(false);

        async Task<string?> AliasOfAsync(string owner) =>
            (await resolver.AskAsync(owner, RecordType.Cname, cancellationToken).ConfigureAwait(false)).Alias;
    }

    private static string Shown(IReadOnlyList<string> servers) =>
        servers.Count > 0 ? string.Join(", ", servers.Take(ServersShown)) : "none were found";

    private static Finding KnownHost(string zone, IReadOnlyList<string> servers, IReadOnlyList<DnsHost> hosts)
    {
        var host = hosts[0];
        var message =
            $"{zone} is served by {string.Join(" and ", hosts.Select(each => each.Name))} ({Shown(servers)}). "
            + $"The module that fits is {string.Join(" or ", hosts.Select(each => each.Module).Distinct())}.";
        var provider = host.Provider is null ? "" : $", \"provider\": \"{host.Provider}\"";
        var remedy =
            "Give the site \"challenges\": "
            + $"{{ \"dns-01\": {{ \"module\": \"{host.Module}\"{provider} }} }} and its credential. "
            + $"`certwright plugin list {host.Module}` shows the options.";
        return Finding.Warning(
            Topics.Dns,
            message,
            hosts.Count > 1 ? $"{remedy} Pick the host from which the other copies the zone." : remedy
        );
    }
}
