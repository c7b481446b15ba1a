using System.Runtime.CompilerServices;
using Certwright.Configuration;
using Certwright.Dns;
using Certwright.Sites;

namespace Certwright.Onboarding;

/// <summary>Another tenant's name that stands in the way of a wanted one.</summary>
/// <param name="Holder">That tenant's site.</param>
/// <param name="Held">Its name: the wanted one, a wildcard over it, or a name under or above a wanted wildcard.</param>
/// <param name="Wanted">The name that was asked for.</param>
internal sealed record Rival(Site Holder, DomainName Held, DomainName Wanted);

/// <summary>Which names a tenant may ask for. The operator's own calls are not held to this.</summary>
internal sealed class NamePolicy(IConfigSource configSource, SiteDirectory siteDirectory, PublicSuffixSource suffixes)
{
    public static bool NeedsOwnershipProof(SitePlan plan, DomainName name) =>
        plan.Onboarding?.Ownership == true && !IsAllowed(plan, name);

    /// <summary>
    /// Refuses a name that no proof of ownership would help with, and gives the other tenants that are in its way.
    /// </summary>
    /// <exception cref="RefusedException">The name is not for this tenant.</exception>
    public async Task<IReadOnlyList<Rival>> CheckAsync(
        SitePlan plan,
        DomainName name,
        CancellationToken cancellationToken
    )
    {
        RefuseIfForbidden(plan, name);
        var isAllowed = IsAllowed(plan, name);
        List<Rival> rivals = [];

        var holder = await siteDirectory.GetAsync(name, cancellationToken).ConfigureAwait(false);
        if (holder is not null && (holder.Subject != plan.Site.Subject || holder.Tenant != plan.Site.Tenant))
        {
            var isExact = holder.Altnames.Contains(name);
            if (holder.Tenant == plan.Site.Tenant || (holder.Tenant is null && (isExact || !isAllowed)))
            {
                throw RefusedException.NameTaken(name);
            }

            rivals.Add(new(holder, isExact ? name : name.Wildname!, name));
        }

        await foreach (var above in SitesAboveAsync(name, cancellationToken).ConfigureAwait(false))
        {
            if (above.Holder.Tenant == plan.Site.Tenant)
            {
                break;
            }

            if (above.Holder.Tenant is null && !isAllowed)
            {
                throw RefusedException.NameTaken(name, "It is under one of the operator's own names.");
            }

            if (name.IsWildcard)
            {
                rivals.Add(above);
            }
        }

        if (name.IsWildcard)
        {
            rivals.AddRange(await CoveredAsync(plan.Site, name, cancellationToken).ConfigureAwait(false));
        }

        rivals.RemoveAll(rival => rival.Holder.Tenant is null);
        if (rivals.Count > 0 && !NeedsOwnershipProof(plan, name))
        {
            throw RefusedException.NameTaken(name);
        }

        RefuseIfTooWide(plan, name);
        return rivals;
    }

    // The longer suffix decides, so that one name under an allowed suffix can be reserved again.
    private static bool IsAllowed(SitePlan plan, DomainName name) =>
        Suffixes.LongestMatch(plan.TenantRules.Allowed, name) is > 0 and var length
        && length >= Suffixes.LongestMatch(OperatorsSuffixes(plan), name);

    private static IEnumerable<string> OperatorsSuffixes(SitePlan plan) =>
        plan.Onboarding is { } onboarding
            ? new[] { onboarding.CnameSuffix, onboarding.DelegationZone }.OfType<string>().Concat(onboarding.Reserved)
            : [];

    private static bool IsReserved(SitePlan plan, DomainName name) =>
        name.BaseName.Value == plan.Onboarding?.CnameSuffix
        || (Suffixes.LongestMatch(OperatorsSuffixes(plan), name) > 0 && !IsAllowed(plan, name));

    /// <summary>Such a name would take others that have no site yet.</summary>
    private static void RefuseIfTooWide(SitePlan plan, DomainName name)
    {
        if (Suffixes.NamesOf(OperatorsSuffixes(plan)).Any(own => name.Covers(own) && !IsAllowed(plan, own)))
        {
            throw RefusedException.Forbidden($"{name}: This covers a name that is reserved for the operator.");
        }

        if (TakesSharedSuffix(plan, name))
        {
            throw RefusedException.Forbidden($"{name}: Other accounts share this name. Give your own name under it.");
        }
    }

    /// <summary>Whether the name is, or covers, the top of a suffix under which other tenants may add names.</summary>
    private static bool TakesSharedSuffix(SitePlan plan, DomainName name)
    {
        var ofOthers = plan
            .Config.Defaults.Tenants.Where(rule => rule.Key == "*" || rule.Key != plan.Site.Tenant)
            .SelectMany(rule => Suffixes.NamesOf(rule.Value.Allowed));
        return IsAllowed(plan, name) && ofOthers.Any(suffix => name.BaseName == suffix || name.Covers(suffix));
    }

    private void RefuseIfForbidden(SitePlan plan, DomainName name)
    {
        if (name.IsIpAddress)
        {
            // Its certificate would be shown to every client that names no host.
            throw RefusedException.Forbidden($"{name}: Only an operator may add an IP address.");
        }

        if (suffixes.Get(plan.Config.Defaults).IsPublicSuffix(name))
        {
            throw RefusedException.Forbidden(
                $"{name}: This is a public suffix, which nobody owns. Give your own domain."
            );
        }

        if (IsReserved(plan, name))
        {
            throw RefusedException.Forbidden($"{name}: This name is reserved for the operator.");
        }

        if (PassthroughHosts.Overlap(plan.Config, configSource.CreateBinder(), name))
        {
            throw RefusedException.NameTaken(name);
        }
    }

    /// <summary>The sites that hold a name above this one, or such a name's wildcard; the nearest first.</summary>
    private async IAsyncEnumerable<Rival> SitesAboveAsync(
        DomainName name,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var ancestors = DnsNames.Climb(name.Value).Skip(1).Where(ancestor => ancestor.Contains('.'));
        foreach (var text in ancestors.SelectMany(ancestor => new[] { $"*.{ancestor}", ancestor }))
        {
            if (
                DomainName.TryParse(text, out var above, out _)
                && await siteDirectory.GetAsync(above, cancellationToken).ConfigureAwait(false) is { } site
                && site.Altnames.Contains(above)
            )
            {
                yield return new(site, above, name);
            }
        }
    }

    private async Task<List<Rival>> CoveredAsync(Site site, DomainName wildcard, CancellationToken cancellationToken)
    {
        List<Rival> rivals = [];
        var near = siteDirectory.FindAsync(new() { Text = $".{wildcard.BaseName}" }, cancellationToken);
        await foreach (var other in near.Where(other => other.Tenant != site.Tenant).ConfigureAwait(false))
        {
            var covered = other.Altnames.Where(wildcard.Covers).ToList();
            if (covered.Count > 0 && other.Tenant is null)
            {
                throw RefusedException.NameTaken(wildcard);
            }

            rivals.AddRange(covered.Select(held => new Rival(other, held, wildcard)));
        }

        return rivals;
    }
}
