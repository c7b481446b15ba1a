using Certwright.Challenges;
using Certwright.Configuration;
using Certwright.Dns;
using Certwright.Readiness;

namespace Certwright.Onboarding;

/// <summary>The records that a site's owner must publish, each beside what DNS has now. It asks only DNS.</summary>
internal sealed class Instructions(
    EdgeFinder edges,
    OwnershipTokens tokens,
    OwnershipCheck ownership,
    DelegationLook delegations,
    TrafficRecords traffic,
    ChallengeSelector selector,
    DnsResolvers resolvers,
    Slips slips,
    TimeProvider time
)
{
    private const int NamesAtOnce = 16;
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(4);

    /// <summary>A record whose look-up fails or is slow is given all the same, as not found.</summary>
    public async Task<IReadOnlyList<RequiredRecord>> ForAsync(SitePlan plan, CancellationToken cancellationToken)
    {
        using var deadline = new CancellationTokenSource(Patience, time);
        using var linked = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, deadline.Token);
        List<RequiredRecord> records = [];
        foreach (var names in plan.Site.Altnames.Where(name => !name.IsIpAddress).Chunk(NamesAtOnce))
        {
            var ofNames = await Task.WhenAll(
                    names.Select(name => OfNameAsync(plan, name, linked.Token, cancellationToken))
                )
                .ConfigureAwait(false);
            records.AddRange(ofNames.SelectMany(ofName => ofName));
        }

        // A name and its wildcard share their ownership and delegation records.
        return [.. records.DistinctBy(record => (record.Name, record.Type, record.Value))];
    }

    /// <summary>Shows a record's data, which a stranger may have written, short and on one line.</summary>
    public static string Show(string type, string value) =>
        $"{type} {string.Concat(value.Take(255).Select(c => c is >= ' ' and <= '~' ? c : '?'))}";

    private async Task<List<RequiredRecord>> OfNameAsync(
        SitePlan plan,
        DomainName name,
        CancellationToken lookups,
        CancellationToken cancellationToken
    )
    {
        var edge = await edges.FindAsync(plan, name, cancellationToken).ConfigureAwait(false);
        List<Task<IReadOnlyList<RequiredRecord>>> parts = [];
        if (NamePolicy.NeedsOwnershipProof(plan, name) && !OwnershipCheck.IsProvedByCname(plan, name, edge))
        {
            var token = await tokens.ForAsync(plan.Site.Tenant, name, cancellationToken).ConfigureAwait(false);
            var wanted = new RequiredRecord("ownership", OwnershipTokens.RecordNameOf(name), "TXT", token);
            parts.Add(
                OrUnreadAsync([wanted], async () =>
                    [await CheckOwnershipAsync(plan, name, wanted, lookups).ConfigureAwait(false)]
                )
            );
        }

        if (TrafficRecords.For(name, edge) is [_, ..] pointers)
        {
            parts.Add(OrUnreadAsync(pointers, () => traffic.CheckAsync(plan, name, edge, pointers, lookups)));
        }

        if (
            await FindDelegationAsync(plan, name, cancellationToken).ConfigureAwait(false) is
            { Target: { } target } delegation
        )
        {
            var wanted = new RequiredRecord("delegation", delegation.Record, "CNAME", target);
            parts.Add(
                OrUnreadAsync([wanted], async () =>
                    [await CheckDelegationAsync(plan, name, wanted, lookups).ConfigureAwait(false)]
                )
            );
        }

        return [.. (await Task.WhenAll(parts).ConfigureAwait(false)).SelectMany(part => part)];

        async Task<IReadOnlyList<RequiredRecord>> OrUnreadAsync(
            IReadOnlyList<RequiredRecord> wanted,
            Func<Task<IReadOnlyList<RequiredRecord>>> check
        )
        {
            try
            {
                return await check().ConfigureAwait(false);
            }
            catch (Exception e) when (e is CertwrightException or OperationCanceledException)
            {
                cancellationToken.ThrowIfCancellationRequested();
                return [.. wanted.Select(record => record.With(LookProblems.DnsFailure(record.Name)))];
            }
        }
    }

    /// <summary>Null for a name that is validated over HTTP or TLS, and for a site whose settings are wrong.</summary>
    private async Task<DelegationRecord?> FindDelegationAsync(
        SitePlan plan,
        DomainName name,
        CancellationToken cancellationToken
    )
    {
        try
        {
            var type = selector.UsualTypeFor(plan, name);
            return ChallengeKinds.IsDns(type)
                ? await delegations.FindRecordAsync(plan, name, type, cancellationToken).ConfigureAwait(false)
                : null;
        }
        catch (CertwrightException)
        {
            // The site's status tells of it.
            return null;
        }
    }

    private async Task<RequiredRecord> CheckOwnershipAsync(
        SitePlan plan,
        DomainName name,
        RequiredRecord wanted,
        CancellationToken cancellationToken
    )
    {
        var look = await ownership.LookAsync(plan, name, cancellationToken).ConfigureAwait(false);
        return wanted.With(look.Problem) with
        {
            Found = look.Ownership == Ownership.Proved,
            Current = [.. look.Texts.Take(8).Select(text => Show("TXT", text))],
        };
    }

    private async Task<RequiredRecord> CheckDelegationAsync(
        SitePlan plan,
        DomainName name,
        RequiredRecord wanted,
        CancellationToken cancellationToken
    )
    {
        var resolver = resolvers.Authoritative(plan);
        var (aliases, _) = await Pointing
            .FollowAsync(resolver, wanted.Name, RecordType.Cname, cancellationToken)
            .ConfigureAwait(false);
        var record = wanted with { Current = [.. aliases.Take(1).Select(alias => Show("CNAME", alias))] };
        if (aliases.Contains(wanted.Value))
        {
            return record with { Found = true };
        }

        var missing = new MissingRecord(wanted.Name, RecordType.Cname, answer => answer.Alias == wanted.Value);
        var slip = Slips.InTarget(wanted.Name, aliases, wanted.Value)
            ?? await slips.FindDoubledAsync(plan, name, missing, cancellationToken).ConfigureAwait(false);
        return record.With(slip ?? LookProblems.DelegationMissing(wanted.Name, aliases, wanted.Value));
    }
}
