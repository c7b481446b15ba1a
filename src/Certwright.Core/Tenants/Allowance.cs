using Certwright.Configuration;
using Certwright.Pacing;

namespace Certwright.Tenants;

/// <summary>
/// Bounds what a tenant can make the engine order, since all tenants spend the same limits of the CA.
/// The counts are in the store, for all nodes.
/// </summary>
internal sealed class Allowance(Pacer pacer, TimeProvider time)
{
    public const int PerSite = 10;
    public const int ForcedPerTenant = 20;

    private static readonly TimeSpan Day = TimeSpan.FromDays(1);

    /// <summary>
    /// Every add, change and retry counts for its site, since each ends the back-off. What replaces a good certificate
    /// also counts for the tenant.
    /// </summary>
    public async Task SpendAsync(Caller caller, Site site, bool forces, CancellationToken cancellationToken)
    {
        if (caller.IsOperator)
        {
            return;
        }

        var ofSite = new Limit(
            $"api site {SitePlan.Hash($"{site.Subject} {caller.Tenant}")}",
            "changes, renewals and revocations a day for one site",
            PerSite,
            Day
        );
        var forced = new Limit(
            $"api forced {SitePlan.Hash(caller.Tenant)}",
            "forced renewals and revocations a day for one tenant",
            ForcedPerTenant,
            Day
        );
        try
        {
            await pacer.TakeAsync(forces ? [ofSite, forced] : [ofSite], [], cancellationToken).ConfigureAwait(false);
        }
        catch (PacedException e)
        {
            throw RefusedException.TooMany(
                $"The limit is {e.Limit.Amount} {e.Limit.What}.",
                e.OpensAt - time.GetUtcNow(),
                time
            );
        }
    }
}
