using System.Text.Json;
using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Benchmarks.Fleets;

/// <summary>
/// Fills a workspace with what issuing each site would have left there. The engine works out the schedules, and the
/// rows and files are written past the plugins, whose flush for each would take hours.
/// </summary>
internal static class Seeder
{
    /// <summary>So many sites fall due within <see cref="FirstDue"/>, and the others two hours later.</summary>
    public const int DueFirst = 100;

    public static readonly TimeSpan FirstDue = TimeSpan.FromHours(22);

    private static readonly JsonSerializerOptions AsTheStoreWrites = new()
    {
        Encoder = System.Text.Encodings.Web.JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public static string TenantOf(int index) => $"t{index / 10}";

    /// <param name="workspace">Without sites.</param>
    /// <param name="sites">How many.</param>
    /// <param name="ari">What the CA has said of each certificate. By default it has given no window.</param>
    public static async Task FillAsync(Workspace workspace, int sites, AriState ari = null)
    {
        using var leaves = new Leaves();
        var now = DateTimeOffset.UtcNow;
        ConfigSnapshot config;
        await using (var engine = workspace.Open())
        {
            config = await engine.Part<ConfigSource>().GetAsync(default);
        }

        var seeds = Enumerable.Range(0, sites).Select(SeedOf);
        await (
            workspace.Backend == Backend.Files ? WriteFilesAsync(workspace, seeds) : WriteRowsAsync(workspace, seeds)
        );

        Seed SeedOf(int index)
        {
            var site = new Site(Leaves.Name(index)) { Tenant = TenantOf(index) };
            var (key, chain) = leaves.Make(index);
            var stored = new StoredCertificate(new(config.Defaults.Directory.Id, site.Subject), key, chain);
            var state = RenewalState
                .Of(config.PlanFor(site), now)
                .With(SiteCertificate.Read(site, stored), pairChecked: true);
            var askAt = now + FirstDue + TimeSpan.FromHours(index % Math.Max(sites / DueFirst, 1) == 0 ? 0 : 2);

            // The release knows no owner, and would spend its time writing each schedule without it.
            var owner = workspace.Tool == Tool.Release ? null : site.Tenant;
            state = state with
            {
                Notes = state.Notes with { Ari = ari ?? new(askAt, null, null, null), Owner = owner },
            };
            return new(site with { Schedule = state.ToSchedule(now, null) }, stored);
        }
    }

    private static async Task WriteFilesAsync(Workspace workspace, IEnumerable<Seed> seeds)
    {
        await using var engine = workspace.Open();
        var store = await engine.Part<StoreProvider>().GetDefaultAsync(default);
        List<SiteChange> changes = [];
        string parent = null;
        foreach (var (site, stored) in seeds)
        {
            changes.Add(SiteChange.From(site));
            if (parent is null)
            {
                await store.SetCertificateAsync(stored, null, default);
                parent = Path.GetDirectoryName(await store.LocateAsync(stored.Id, default));
            }
            else
            {
                WriteFolder(Directory.CreateDirectory(Path.Combine(parent, site.Subject.Value)).FullName, stored);
            }
        }

        await engine.Part<SiteDirectory>().SetAsync(changes, default);
    }

    private static void WriteFolder(string folder, StoredCertificate stored)
    {
        var (key, chain) = (stored.PrivateKey, stored.Chain);
        var endOfLeaf = chain.LastIndexOf("-----BEGIN", StringComparison.Ordinal);
        var commit = new
        {
            formatVersion = 1,
            directoryUrl = stored.Id.DirectoryUrl,
            subject = stored.Id.Subject.Value,
            privateKey = key,
            chain,
            replaces = Array.Empty<string>(),
        };
        Write("certwright.json", JsonSerializer.Serialize(commit, AsTheStoreWrites) + "\n");
        Write("privkey.pem", key);
        Write("cert.pem", chain[..endOfLeaf]);
        Write("chain.pem", chain[endOfLeaf..]);
        Write("fullchain.pem", chain);
        Write("bundle.pem", key + chain);

        void Write(string name, string text) => File.WriteAllText(Path.Combine(folder, name), text);
    }

    // Loading the config has made the tables. No text here holds a quote.
    private static async Task WriteRowsAsync(Workspace workspace, IEnumerable<Seed> seeds)
    {
        var inserts = seeds
            .Chunk(500)
            .Select(some =>
                $"""
                    INSERT INTO certwright_sites
                        (subject, altnames, tenant, tenant_folded, settings, due_at, renew_at, expires_at, failing, notes)
                        VALUES {string.Join(',', some.Select(seed => SiteRow(seed.Site)))};
                    INSERT INTO certwright_names (name, subject, tenant) VALUES {string.Join(
                        ',',
                        some.Select(seed => NameRow(seed.Site))
                    )};
                    INSERT INTO certwright_certificates (directory_url, subject, private_key, chain)
                        VALUES {string.Join(',', some.Select(seed => CertificateRow(seed.Certificate)))};
                    """
            );

        // A server in use has had its autovacuum.
        var (before, after) =
            workspace.Backend == Backend.SQLite
                ? (
                    "PRAGMA cache_size = -500000; PRAGMA journal_mode = OFF; BEGIN;",
                    "COMMIT; PRAGMA journal_mode = WAL;"
                )
                : ("BEGIN;", "COMMIT; VACUUM ANALYZE; CHECKPOINT;");
        await workspace.SqlAsync(inserts.Prepend(before).Append(after));

        static string SiteRow(Site site) =>
            $"('{site.Subject}','{site.Subject}','{site.Tenant}','{site.Tenant.ToUpperInvariant()}','{{}}',"
            + $"{site.Schedule.DueAt.ToUnixTimeMilliseconds()},{site.Schedule.RenewAt?.ToUnixTimeMilliseconds()},"
            + $"{site.Schedule.ExpiresAt?.ToUnixTimeMilliseconds()},0,'{site.Schedule.Notes}')";

        static string NameRow(Site site) => $"('{site.Subject}','{site.Subject}','{site.Tenant}')";

        static string CertificateRow(StoredCertificate stored) =>
            $"('{stored.Id.DirectoryUrl}','{stored.Id.Subject}','{stored.PrivateKey}','{stored.Chain}')";
    }

    private sealed record Seed(Site Site, StoredCertificate Certificate);
}
