namespace Certwright.Storage.Files.Tests;

/// <summary>The contracts' calls in short.</summary>
internal static class Calls
{
    public static DomainName Name(string name) => DomainName.Parse(name);

    public static Task<Site> Get(this IManager manager, string name) => manager.GetAsync(new(Name(name)), default);

    public static Task Set(this IManager manager, SiteChange change) => manager.SetAsync(change, default);

    public static Task Add(this IManager manager, string subject, string tenant = null) =>
        manager.Set(new(Name(subject)) { Tenant = tenant });

    public static Task<Site> Remove(this IManager manager, string subject) =>
        ((ISiteRemover)manager).RemoveAsync(new(Name(subject)), default);

    public static async Task<List<Site>> Find(this IManager manager, SiteQuery query = null) =>
        await ((ISiteFinder)manager).FindAsync(query ?? new(), default).ToListAsync();

    public static async Task<string[]> Subjects(this IManager manager) =>
        [.. (await manager.Find()).Select(site => site.Subject.Value)];

    public static Task<IReadOnlyList<ConfigProblem>> Problems(this IManager manager) =>
        ((IProblemReporter)manager).GetProblemsAsync(new(), default);

    public static Task<StoredCertificate> Get(this IStore store, CertificateId id) =>
        store.GetCertificateAsync(id, default);

    public static Task<StoredAccount> Get(this IStore store, AccountId id) => store.GetAccountAsync(id, default);

    public static Task Set(this IStore store, StoredCertificate certificate, Lease lease = null) =>
        store.SetCertificateAsync(new(certificate) { Lease = lease }, default);

    public static Task Set(this IStore store, StoredAccount account) => store.SetAccountAsync(new(account), default);

    public static async Task<List<CertificateId>> Certificates(this IStore store) =>
        await ((IStoreLister)store).ListCertificatesAsync(new(), default).ToListAsync();

    public static async Task<List<AccountId>> Accounts(this IStore store) =>
        await ((IStoreLister)store).ListAccountsAsync(new(), default).ToListAsync();

    public static Task<bool> Acquire(this IStore store, Lease lease) =>
        ((ILeaseStore)store).AcquireAsync(lease, default);
}
