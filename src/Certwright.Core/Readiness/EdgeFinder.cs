using System.Net;
using Certwright.Configuration;
using Certwright.Dns;

namespace Certwright.Readiness;

/// <summary>Works out a name's <see cref="Edge"/>. All looks share one look-up of our own CNAME target.</summary>
internal sealed class EdgeFinder(
    OwnershipTokens tokens,
    PublicSuffixSource suffixes,
    DnsResolvers resolvers,
    EngineLifetime lifetime,
    TimeProvider time
)
{
    private static readonly TimeSpan Life = TimeSpan.FromSeconds(30);

    private readonly Lock _gate = new();
    private Lookup? _last;

    public async Task<Edge> FindAsync(SitePlan plan, DomainName name, CancellationToken cancellationToken)
    {
        var defaults = plan.Config.Defaults;
        if (defaults.Onboarding is not { } onboarding)
        {
            return new(Target: null, [], [], IsApex: false);
        }

        var token = onboarding.CnameHasToken
            ? await tokens.ForAsync(plan.Site.Tenant, name, cancellationToken).ConfigureAwait(false)
            : "";
        var target = onboarding.CnameFor(token);
        var isApex = !name.IsWildcard && suffixes.Get(defaults).IsApex(name);
        var published = onboarding.PublicAddresses;
        if (target is null)
        {
            return new(target, published, published, isApex);
        }

        var resolved = await ResolvedOf(plan, onboarding, target).WaitAsync(cancellationToken).ConfigureAwait(false);
        return new(target, published, [.. published.Union(resolved.Addresses)], isApex)
        {
            IsIncomplete = resolved.Addresses.Count == 0 && (resolved.HasFailed || published.Count == 0),
        };
    }

    /// <summary>The zone in whose DNS panel the name's records are most likely typed.</summary>
    public string ZoneOf(SitePlan plan, DomainName name, string? told = null) =>
        told is not null && told.Contains('.', StringComparison.Ordinal)
            ? told
            : suffixes.Get(plan.Config.Defaults).RegisteredDomainOf(name.BaseName);

    private Task<Resolved> ResolvedOf(SitePlan plan, OnboardingSettings onboarding, string target)
    {
        lock (_gate)
        {
            var known = _last?.Cname == onboarding.Cname ? _last : null;
            if (known is not null && (!known.Answer.IsCompleted || time.GetElapsedTime(known.AskedAt) < Life))
            {
                return known.Answer;
            }

            var before = known?.Answer is { IsCompletedSuccessfully: true } done ? done.Result.Addresses : [];
            _last = new(onboarding.Cname, time.GetTimestamp(), ResolveAsync(plan, target, before));
            return _last.Answer;
        }
    }

    private async Task<Resolved> ResolveAsync(SitePlan plan, string target, IReadOnlyList<IPAddress> before)
    {
        try
        {
            var found = await resolvers.For(plan).AddressesAsync(target, lifetime.Stopping).ConfigureAwait(false);
            return new(found, HasFailed: false);
        }
        catch (CertwrightException e)
        {
            // Servers that do not hold the zone never will, so waiting for them would keep every site from moving.
            return new(before, HasFailed: e is not DnsLookupException { NobodysZone: true });
        }
    }

    private sealed record Resolved(IReadOnlyList<IPAddress> Addresses, bool HasFailed);

    private sealed record Lookup(string? Cname, long AskedAt, Task<Resolved> Answer);
}
