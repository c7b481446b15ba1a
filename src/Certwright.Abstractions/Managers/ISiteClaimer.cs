namespace Certwright;

/// <summary>
/// A manager that shares out due sites between nodes. A claim only saves work: leases are what keep two nodes from
/// ordering.
/// </summary>
public interface ISiteClaimer
{
    /// <summary>
    /// Gives due sites, soonest first, and hides them from other claims until their schedule is set or the claim runs
    /// out.
    /// </summary>
    Task<IReadOnlyList<Site>> ClaimAsync(SiteClaim claim, CancellationToken cancellationToken);
}

/// <summary>A node's request for work.</summary>
/// <param name="DueBy">As <see cref="SiteQuery.DueBy"/>.</param>
/// <param name="Limit">The most sites to give.</param>
/// <param name="Duration">How long the claim lasts, by the manager's clock.</param>
public sealed record SiteClaim(DateTimeOffset DueBy, int Limit, TimeSpan Duration);
