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
        var resolved = target is null
            ? []
            : await AddressesOf(plan, onboarding, target).WaitAsync(cancellationToken).ConfigureAwait(false);
        var isApex = !name.IsWildcard && suffixes.Get(defaults).IsApex(name);
        return new(target, onboarding.PublicAddresses, [.. onboarding.PublicAddresses.Union(resolved)], isApex);
    }

    /// <summary>The zone in whose DNS panel the name's records are most likely typed.</summary>
    public string ZoneOf(SitePlan plan, DomainName name, string? told = null) =>
        told is not null && told.Contains('.', StringComparison.Ordinal)
            ? told
            : suffixes.Get(plan.Config.Defaults).RegisteredDomainOf(name.BaseName);

    private Task<IReadOnlyList<IPAddress>> AddressesOf(SitePlan plan, OnboardingSettings onboarding, string target)
    {
        lock (_gate)
        {
            var known = _last?.Cname == onboarding.Cname ? _last : null;
            if (known is not null && (!known.Addresses.IsCompleted || time.GetElapsedTime(known.AskedAt) < Life))
            {
                return known.Addresses;
            }

            var before = known?.Addresses is { IsCompletedSuccessfully: true } done ? done.Result : [];
            _last = new(onboarding.Cname, time.GetTimestamp(), ResolveAsync(plan, target, before));
            return _last.Addresses;
        }
    }

    private async Task<IReadOnlyList<IPAddress>> ResolveAsync(
        SitePlan plan,
        string target,
        IReadOnlyList<IPAddress> before
    )
    {
        try
        {
            return await resolvers.For(plan).AddressesAsync(target, lifetime.Stopping).ConfigureAwait(false);
        }
        catch (CertwrightException)
        {
            return before;
        }
    }

    private sealed record Lookup(string? Cname, long AskedAt, Task<IReadOnlyList<IPAddress>> Addresses);
}
