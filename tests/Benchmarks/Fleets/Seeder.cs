using Certwright.Renewal;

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
        var (parts, now) = (engine.Parts, DateTimeOffset.UtcNow);
        var config = await parts.Config.GetAsync(default);
        var vault = await parts.Vaults.DefaultAsync(default);
        var changes = new SiteChange[sites];
        await Parallel.ForAsync(0, sites, new ParallelOptions { MaxDegreeOfParallelism = 32 }, async (index, token) =>
        {
            var site = new Site(Leaves.Name(index)) { Tenant = TenantOf(index) };
            var (key, chain) = leaves.Make(index);
            var stored = new StoredCertificate(new(config.Defaults.Directory.Id, site.Subject), key, chain);
            await vault.SetCertificateAsync(stored, null, token);

            var standing = Standing
                .Of(config.PlanFor(site))
                .With(SiteCertificate.Read(site, stored), pairChecked: true);
            var askAt = now + FirstDue + TimeSpan.FromHours(index % Math.Max(sites / DueFirst, 1) == 0 ? 0 : 2);
            standing = standing with { Notes = standing.Notes with { Advice = new(askAt, null, null, null) } };
            changes[index] = new(site.Subject) { Tenant = site.Tenant, Schedule = standing.ToSchedule(now, null) };
        });
        await parts.Sites.SetAsync(changes, default);
    }
}
