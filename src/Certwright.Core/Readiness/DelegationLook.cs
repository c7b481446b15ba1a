using Certwright.Acme;
using Certwright.Challenges;
using Certwright.Configuration;
using Certwright.Dns;

namespace Certwright.Readiness;

/// <summary>Where a name's DNS challenges are looked for, and where that name should point.</summary>
/// <param name="Record">The name that the CA asks for.</param>
/// <param name="Target">Null when the config names no zone to delegate to.</param>
internal sealed record DelegationRecord(string Record, string? Target);

/// <summary>Looks whether the DNS plugin can write where the CA will ask. It writes no record.</summary>
internal sealed class DelegationLook(
    DnsResolvers resolvers,
    ZoneLists zones,
    Slips slips,
    EdgeFinder edges,
    ChallengePublisher publisher,
    AccountFactsCache accounts
)
{
    /// <summary>
    /// Null when the type has no record to delegate, or its name depends on an account that is yet to be made.
    /// </summary>
    public async Task<DelegationRecord?> FindRecordAsync(
        SitePlan plan,
        DomainName name,
        string type,
        CancellationToken cancellationToken
    )
    {
        if (await publisher.PluginForAsync(plan, type, cancellationToken).ConfigureAwait(false) is not { } plugin)
        {
            return null;
        }

        var record = DnsProofs.Dns01Name(name.Value);
        if (type == ChallengeTypes.DnsAccount01)
        {
            if (
                await accounts.GetAsync(plan, plan.Settings, cancellationToken).ConfigureAwait(false)
                is not { Url: { } account }
            )
            {
                return null;
            }

            record = DnsProofs.DnsAccount01Name(account, name.Value);
        }

        var zone = await zones.OfResponderAsync(plugin, cancellationToken).ConfigureAwait(false)
            ?? plan.Config.Defaults.Onboarding?.DelegationZone;
        return new(record, zone is null ? null : Delegation.TargetOf(name, plan.Site.Tenant, zone));
    }

    /// <summary>Ready with no type means that nothing speaks against it, and nothing could be checked.</summary>
    /// <exception cref="CertwrightException">DNS or the plugin's zones could not be read.</exception>
    public async Task<NameLook> LookAsync(
        SitePlan plan,
        DomainName name,
        TrialPlugin plugin,
        LookContext context,
        CancellationToken cancellationToken
    )
    {
        if (
            await FindRecordAsync(plan, name, plugin.Type, cancellationToken).ConfigureAwait(false)
            is not var (record, target)
        )
        {
            return NameLook.Ready(name, type: null);
        }

        var resolver = resolvers.Authoritative(plan);
        var chain = await Pointing
            .FollowAsync(resolver, record, RecordType.Cname, cancellationToken)
            .ConfigureAwait(false);
        var (aliases, last) = chain;
        var end = aliases.Count > 0 && plan.Settings.DnsFollowCname ? aliases[^1] : record;
        if (!Delegation.IsAnothers(end, plan.Site.Tenant))
        {
            if (
                end == target
                || await HoldsAsync(plugin, end, record, context, cancellationToken).ConfigureAwait(false)
            )
            {
                return NameLook.Ready(name, plugin.Type);
            }

            if (plugin.Handle.Instance is not IZoneLister && target is null)
            {
                return NameLook.Ready(name, type: null);
            }
        }

        if (chain.IsCutShort && context.NeedsCertainty)
        {
            return NameLook.DnsFailure(name);
        }

        var missing = new MissingRecord(record, RecordType.Cname, answer =>
            target is not null && answer.Alias == target
        )
        {
            Zone = aliases.Count == 0 ? last.Zone : null,
        };
        var slip = Slips.InTarget(record, aliases, target)
            ?? await slips.FindDoubledAsync(plan, name, missing, cancellationToken).ConfigureAwait(false);
        var look = new NameLook(name, Reach.Away, slip ?? LookProblems.DelegationMissing(record, aliases, target))
        {
            Obstacle = Obstacle.NoDelegation,
            Awaited = chain.Facts,
        };
        var canMove = context.HasCertificate && plan.Site.Tenant is not null;
        return canMove ? await JudgeByVisitorsAsync(plan, look, cancellationToken).ConfigureAwait(false) : look;
    }

    /// <summary>A name that has lost its delegation has not left while its visitors still come here.</summary>
    private async Task<NameLook> JudgeByVisitorsAsync(SitePlan plan, NameLook away, CancellationToken cancellationToken)
    {
        var edge = await edges.FindAsync(plan, away.Name, cancellationToken).ConfigureAwait(false);
        var undecided = away with { Reach = Reach.Blocked, Abstains = true };
        if (!edge.IsKnown && away.Name.IsWildcard)
        {
            // The names under it may each have a record of their own.
            return undecided;
        }

        var pointing = await Pointing
            .FindAsync(resolvers.Authoritative(plan), away.Name, cancellationToken)
            .ConfigureAwait(false);
        if (!edge.IsKnown)
        {
            return pointing.Addresses.Count == 0 ? away : undecided;
        }

        if (edge.IsReachedBy(pointing) || pointing.Addresses.Any(edge.Addresses.Contains))
        {
            return away with { Reach = Reach.Blocked };
        }

        return edge.IsIncomplete || pointing.IsPartial ? away with { Reach = Reach.Unknown } : away;
    }

    /// <summary>
    /// Whether the plugin has a zone for the end of the CNAMEs, or for the record itself. Routine looks share one kept
    /// list, so that they do not use up the provider's API.
    /// </summary>
    private async Task<bool> HoldsAsync(
        TrialPlugin plugin,
        string end,
        string record,
        LookContext context,
        CancellationToken cancellationToken
    )
    {
        if (plugin.Handle.Instance is not IZoneLister)
        {
            return false;
        }

        foreach (var name in new[] { end, record }.Distinct())
        {
            var zone = context.IsRoutine
                ? await zones.FindInKeptListAsync(plugin.Handle, name, cancellationToken).ConfigureAwait(false)
                : await zones.FindAsync(plugin.Handle, name, cancellationToken).ConfigureAwait(false);
            if (zone is not null)
            {
                return true;
            }
        }

        return false;
    }
}
