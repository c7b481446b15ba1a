using System.Collections.Concurrent;
using System.Reflection;
using System.Security.Cryptography;
using Certwright.Certificates;
using Certwright.Configuration;

namespace Certwright.Core.Tests.Renewal;

/// <summary>
/// Tenants' sites with certificates, on the memory plugins, with a count of every call that reaches those.
/// </summary>
internal sealed class CountedFleet : IAsyncDisposable
{
    private static readonly ECDsa Key = ECDsa.Create(ECCurve.NamedCurves.nistP256);

    private CountedFleet(bool batches)
    {
        (Manager, Store) = (Plugin<IManager>("MemoryManager"), Plugin<IStore>("MemoryStore"));
        var manager = Counter.Around<IFullManager>(Manager, Calls);
        var store = batches ? Counter.Around<IBatchStore>(Store, Calls) : Counter.Around<IReleasedStore>(Store, Calls);
        Test.Defaults(new { store = new { module = "counted" } });
        Test.Configure = options =>
        {
            options.Manager = Json.Of(new { module = "counted-sites" });
            options.AddPlugin("counted-sites", PluginKind.Manager, manager);
            options.AddPlugin("counted", PluginKind.Store, store);
        };
    }

    public TestEngine Test { get; } = new(new TestClock(new DateTimeOffset(2027, 1, 1, 0, 0, 0, TimeSpan.Zero)));

    public IManager Manager { get; }

    public IStore Store { get; }

    /// <summary>By method; and as <see cref="Counter.SitesRead"/>, how many sites the listings gave.</summary>
    public ConcurrentDictionary<string, int> Calls { get; } = new();

    public int this[string method] => Calls.GetValueOrDefault(method);

    public static DomainName Name(int index) => DomainName.Parse($"s{index:D4}.example.com");

    public static async Task<CountedFleet> OfAsync(int sites, bool batches = true, Action<TestEngine> configure = null)
    {
        var fleet = new CountedFleet(batches);
        configure?.Invoke(fleet.Test);
        var (now, config) = (fleet.Test.Clock.Now, await fleet.Test.Part<IConfigSource>().GetAsync(default));
        var (key, publicKey) = (Key.ExportPkcs8PrivateKeyPem(), Key.ExportSubjectPublicKeyInfo());
        for (var index = 0; index < sites; index++)
        {
            var site = new Site(Name(index)) { Tenant = $"t{index / 10}" };
            var chain = UnsignedLeaf.For(publicKey, [site.Subject.Value], index + 1, now, now.AddDays(90));
            var stored = new StoredCertificate(fleet.IdOf(index), key, chain);
            await fleet.Store.SetCertificateAsync(new(stored), default);
            var state = RenewalState.Of(config.PlanFor(site), now).With(SiteCertificate.Read(site, stored), true);
            state = state with { Notes = state.Notes with { Ari = new(now.AddHours(6), null, null, null) } };
            await fleet.Manager.SetAsync(
                SiteChange.From(site with { Schedule = state.ToSchedule(now, null) }),
                default
            );
        }

        fleet.Calls.Clear();
        return fleet;
    }

    public CertificateId IdOf(int index) => new(Test.DirectoryUrl, Name(index));

    public async Task<SiteSchedule> ScheduleOfAsync(int index) =>
        (await Manager.GetAsync(new(Name(index)), default)).Schedule;

    public async Task RescheduleAsync(int index, Func<SiteSchedule, SiteSchedule> change) =>
        await Manager.SetAsync(new(Name(index)) { Schedule = change(await ScheduleOfAsync(index)) }, default);

    public ValueTask DisposeAsync() => Test.DisposeAsync();

    private T Plugin<T>(string name) =>
        (T)
            Activator.CreateInstance(
                Type.GetType($"Certwright.Storage.Memory.{name}, Certwright.Storage.Memory"),
                Test.Clock
            );
}

public interface IFullManager
    : IManager,
        ISiteFinder,
        ISiteBatchWriter,
        ISiteRemover,
        ISiteClaimer,
        ICheckpointKeeper,
        IDefaultsKeeper,
        IChangeFeed;

/// <summary>All that a store written for release 1.0.0 can be.</summary>
public interface IReleasedStore : IStore, IStoreLister, IRecordStore, ILeaseStore;

public interface IBatchStore : IReleasedStore, ICertificateBatchReader, IRecordBatchReader;

public class Counter : DispatchProxy
{
    public const string SitesRead = "sites read";

    private object _plugin;
    private ConcurrentDictionary<string, int> _calls;

    public static T Around<T>(object plugin, ConcurrentDictionary<string, int> calls)
    {
        var proxy = Create<T, Counter>();
        (((Counter)(object)proxy)._plugin, ((Counter)(object)proxy)._calls) = (plugin, calls);
        return proxy;
    }

    protected override object Invoke(MethodInfo targetMethod, object[] args)
    {
        Count(targetMethod.Name);
        var result = targetMethod.Invoke(_plugin, BindingFlags.DoNotWrapExceptions, null, args, null);
        return result is IAsyncEnumerable<Site> sites ? sites.Where(_ => Count(SitesRead) > 0) : result;
    }

    private int Count(string what) => _calls.AddOrUpdate(what, 1, (_, count) => count + 1);
}
