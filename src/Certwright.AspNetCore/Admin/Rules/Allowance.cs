using Certwright.Configuration;
using Certwright.Pacing;

namespace Certwright.AspNetCore.Admin;

/// <summary>Bounds what a tenant can make the engine order, since all tenants spend the same limits of the CA. The counts are in the store, for all nodes.</summary>
internal static class Allowance
{
    public const int PerSite = 10;
    public const int ForcedPerTenant = 20;

    private static readonly TimeSpan Day = TimeSpan.FromDays(1);

    /// <summary>Every add, change and retry counts for its site, since each ends the back-off; what replaces a good certificate also counts for the tenant.</summary>
    public static async Task SpendAsync(Call call, Site site, bool forces)
    {
        if (call.Caller.Tenant is not { } tenant)
        {
            return;
        }

        var ofSite = new Limit(
            $"api site {SitePlan.Hash($"{site.Subject} {tenant}")}",
            "changes, renewals and revocations a day for one site",
            PerSite,
            Day
        );
        var forced = new Limit(
            $"api forced {SitePlan.Hash(tenant)}",
            "forced renewals and revocations a day for one tenant",
            ForcedPerTenant,
            Day
        );
        try
        {
            await call
                .Engine.Pacer.TakeAsync(forces ? [ofSite, forced] : [ofSite], [], call.Aborted)
                .ConfigureAwait(false);
        }
        catch (PacedException e)
        {
            throw Refusal.TooMany(
                $"The limit is {e.Limit.Amount} {e.Limit.What}.",
                e.RetryAt!.Value - call.Engine.Time.GetUtcNow()
            );
        }
    }
}
