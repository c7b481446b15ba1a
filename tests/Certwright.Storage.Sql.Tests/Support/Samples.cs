namespace Certwright.Storage.Sql.Tests;

internal static class Samples
{
    public const string Ca = "https://ca.example/dir";

    public static readonly DateTimeOffset Noon = new(2030, 1, 1, 12, 0, 0, TimeSpan.Zero);
    public static readonly TimeSpan Hour = TimeSpan.FromHours(1);

    public static DomainName Name(string text) => DomainName.Parse(text);

    public static SiteChange Change(string subject, string tenant = null, params string[] altnames) =>
        new(Name(subject)) { Tenant = tenant, Altnames = altnames.Length == 0 ? null : [.. altnames.Select(Name)] };

    public static SiteChange Due(string subject, DateTimeOffset at) =>
        new(Name(subject)) { Schedule = new() { DueAt = at } };

    /// <summary>Sites with two names each, ten to a tenant, due a minute apart from <see cref="Noon"/>; one in 500 is failing.</summary>
    public static SiteBatch Fleet(int count) =>
        new([
            .. Enumerable
                .Range(0, count)
                .Select(i =>
                    Change($"s{i}.example.com", $"t{i / 10}", $"www.s{i}.example.com") with
                    {
                        Schedule = new() { DueAt = Noon.AddMinutes(i), Failing = i % 500 == 0 },
                    }
                ),
        ]);

    public static Lease NewLease(string name, TimeSpan? duration = null) =>
        new(name, Guid.NewGuid().ToString("N"), duration ?? Hour);

    public static CertificateId IdOf(string subject) => new(Ca, Name(subject));

    public static CertificateWrite Certificate(string subject, string mark = "first") =>
        new(new(IdOf(subject), $"key {mark}", $"chain {mark}"));

    public static Task<Site> Get(this IManager manager, string name) => manager.GetAsync(new(Name(name)), default);

    public static Task SetMany(this IManager manager, SiteBatch batch) =>
        ((ISiteBatchWriter)manager).SetManyAsync(batch, default);

    public static IAsyncEnumerable<Site> Find(this IManager manager, SiteQuery query) =>
        ((ISiteFinder)manager).FindAsync(query, default);

    public static async Task<string[]> Subjects(this IManager manager, SiteQuery query) =>
        await manager.Find(query).Select(site => site.Subject.Value).ToArrayAsync();

    public static Task<IReadOnlyList<Site>> Claim(this IManager manager, int limit) =>
        ((ISiteClaimer)manager).ClaimAsync(new(Noon.AddYears(1), limit, Hour), default);

    public static Task<bool> Acquire(this IStore store, Lease lease) =>
        ((ILeaseStore)store).AcquireAsync(lease, default);

    public static async Task<string> Chain(this IStore store, string subject) =>
        (await store.GetCertificateAsync(IdOf(subject), default))?.Chain;
}
