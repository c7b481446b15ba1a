using System.Runtime.CompilerServices;
using BitFaster.Caching.Lru;
using Certwright.Configuration;
using Certwright.Onboarding;
using Certwright.Renewal;

namespace Certwright.Tenants;

/// <summary>How sites stand, with the claims among them. Nothing here is cut down to what a tenant may read.</summary>
internal sealed class SiteViews(
    IConfigSource configSource,
    StatusReader statuses,
    ClaimBook claims,
    Instructions instructions,
    EngineLifetime lifetime,
    TimeProvider time
)
{
    // A page that polls must not turn into a flood of DNS queries.
    private static readonly TimeSpan RecordsLife = TimeSpan.FromSeconds(1);

    private readonly ClassicLru<(DomainName, string?, string), Reading> _records = new(1024);

    /// <summary>
    /// By subject, a site before the claims on its subject. The records are left out, since they cost look-ups.
    /// </summary>
    public async IAsyncEnumerable<SiteStatus> ListAsync(
        SiteQuery query,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var all = query.DueBy is null ? await ListClaimsAsync(cancellationToken).ConfigureAwait(false) : [];
        var own = all.Where(claim => query.Tenant is null || claim.Tenant == query.Tenant).ToList();
        var ofSites = own.Where(claim => claim.ExtendsSite).ToDictionary(claim => claim.Id);
        var ofNewSites = new Queue<Claim>(
            own.Where(claim => !claim.ExtendsSite && query.Matches(claim.ToSite()))
                .OrderBy(claim => claim.Subject.Value, StringComparer.Ordinal)
                .ThenBy(claim => claim.CreatedAt)
        );

        var room = query.Limit ?? int.MaxValue;
        await foreach (var status in statuses.ListAsync(query, cancellationToken).ConfigureAwait(false))
        {
            var site = status.Site;
            while (ofNewSites.TryPeek(out var next) && IsBefore(next, site) && room-- > 0)
            {
                yield return ofNewSites.Dequeue().ToStatus();
            }

            if (room-- <= 0)
            {
                yield break;
            }

            yield return With(
                status,
                site.Tenant is null ? null : ofSites.GetValueOrDefault(new(site.Subject, site.Tenant))
            );
        }

        foreach (var claim in ofNewSites.Take(Math.Max(room, 0)))
        {
            yield return claim.ToStatus();
        }
    }

    public Task<SiteStatus> DescribeAsync(Holding holding, Lookups lookups, CancellationToken cancellationToken) =>
        holding.Site is { } site
            ? DescribeAsync(site, lookups, cancellationToken)
            : DescribeAsync(holding.Claims[0], lookups, cancellationToken);

    private async Task<SiteStatus> DescribeAsync(Site site, Lookups lookups, CancellationToken cancellationToken)
    {
        var claim = site.Tenant is null
            ? null
            : await claims.GetAsync(new(site.Subject, site.Tenant), cancellationToken).ConfigureAwait(false);
        var status = With(await statuses.ReadAsync(site, cancellationToken).ConfigureAwait(false), claim);
        var wanted = site with { Altnames = [.. site.Altnames, .. status.UnverifiedNames] };
        var found = await RecordsOfAsync(wanted, lookups, cancellationToken).ConfigureAwait(false);
        return status with { Records = [.. found.Select(record => BesideLook(record, site))] };
    }

    private async Task<SiteStatus> DescribeAsync(Claim claim, Lookups lookups, CancellationToken cancellationToken) =>
        claim.ToStatus() with
        {
            Records = await RecordsOfAsync(claim.ToSite(), lookups, cancellationToken).ConfigureAwait(false),
        };

    private static bool IsBefore(Claim claim, Site site) =>
        string.CompareOrdinal(claim.Subject.Value, site.Subject.Value) < 0;

    private static SiteStatus With(SiteStatus status, Claim? claim)
    {
        if (claim is not { ExtendsSite: true })
        {
            return status;
        }

        // The records tell of a proof that is missing, but not of what is in the way once it is there.
        var obstacle = claim.Problem?.Code is ErrorCodes.NameTaken or ErrorCodes.Operator ? claim.ToError() : null;
        return status with { UnverifiedNames = claim.Names, LastError = status.LastError ?? obstacle };
    }

    /// <summary>
    /// DNS alone cannot tell a CDN from another host; the last look can, and knows whether it passes us on.
    /// </summary>
    private static RequiredRecord BesideLook(RequiredRecord record, Site site)
    {
        var look = SiteNotes.Peek(site)?.Look;
        if (record.Code != ErrorCodes.PointsElsewhere || !site.Altnames.Any(name => name.Value == record.Name))
        {
            return record;
        }

        return look switch
        {
            { Problem: { Code: ErrorCodes.CdnInFront } problem } => record.With(problem),
            { Reach: Reach.Ready, Home: not null } when !DomainName.Parse(record.Name).IsWildcard => record.With(null),
            _ => record,
        };
    }

    // While the store is down, each site's own status says so.
    private async Task<IEnumerable<Claim>> ListClaimsAsync(CancellationToken cancellationToken)
    {
        try
        {
            return await claims.ListAsync(cancellationToken).ConfigureAwait(false);
        }
        catch (PluginException)
        {
            return [];
        }
    }

    private async Task<IReadOnlyList<RequiredRecord>> RecordsOfAsync(
        Site site,
        Lookups lookups,
        CancellationToken cancellationToken
    )
    {
        var plan = await configSource.PlanForAsync(site, cancellationToken).ConfigureAwait(false);
        var hasReading =
            _records.TryGet((site.Subject, site.Tenant, plan.Fingerprint), out var reading)
            && lookups == Lookups.Recent;
        if (!hasReading || (reading!.Records.IsCompleted && time.GetElapsedTime(reading.AskedAt) >= RecordsLife))
        {
            reading = new(instructions.ForAsync(plan, lifetime.Stopping), time.GetTimestamp());
            _records.AddOrUpdate((site.Subject, site.Tenant, plan.Fingerprint), reading);
        }

        return await reading.Records.WaitAsync(cancellationToken).ConfigureAwait(false);
    }

    private sealed record Reading(Task<IReadOnlyList<RequiredRecord>> Records, long AskedAt);
}

/// <summary>How new the look-ups of a status's records must be.</summary>
internal enum Lookups
{
    Recent,
    Fresh,
}
