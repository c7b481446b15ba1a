using Certwright.Certificates;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Benchmarks.Fleets;

/// <summary>Fills a workspace, through its own plugins, with what issuing each site would have left there.</summary>
internal static class Seeder
{
    /// <summary>So many sites fall due within <see cref="FirstDue"/>, and the others two hours later.</summary>
    public const int DueFirst = 100;

    public static readonly TimeSpan FirstDue = TimeSpan.FromHours(22);

    public static string TenantOf(int index) => $"t{index / 10}";

    public static async Task FillAsync(Workspace workspace, int sites)
    {
        using var leaves = new Leaves();
        await using var engine = workspace.Open();
        var now = DateTimeOffset.UtcNow;
        var config = await engine.Part<ConfigSource>().GetAsync(default);
        var store = await engine.Part<StoreProvider>().GetDefaultAsync(default);
        var changes = new SiteChange[sites];
        await Parallel.ForAsync(0, sites, new ParallelOptions { MaxDegreeOfParallelism = 32 }, async (index, token) =>
        {
            var site = new Site(Leaves.Name(index)) { Tenant = TenantOf(index) };
            var (key, chain) = leaves.Make(index);
            var stored = new StoredCertificate(new(config.Defaults.Directory.Id, site.Subject), key, chain);
            await store.SetCertificateAsync(stored, null, token);

            var state = RenewalState
                .Of(config.PlanFor(site), now)
                .With(SiteCertificate.Read(site, stored), pairChecked: true);
            var askAt = now + FirstDue + TimeSpan.FromHours(index % Math.Max(sites / DueFirst, 1) == 0 ? 0 : 2);
            state = state with { Notes = state.Notes with { Ari = new(askAt, null, null, null) } };
            changes[index] = new(site.Subject) { Tenant = site.Tenant, Schedule = state.ToSchedule(now, null) };
        });
        await engine.Part<SiteDirectory>().SetAsync(changes, default);
    }
}
