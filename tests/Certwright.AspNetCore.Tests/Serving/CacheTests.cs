using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using System.Net.Security;
using System.Runtime.CompilerServices;
using Certwright.Events;
using Certwright.Serving;
using Microsoft.Extensions.Time.Testing;

namespace Certwright.AspNetCore.Tests.Serving;

/// <summary>The selector with a bare engine, on a clock that only the test moves.</summary>
public sealed class CacheTests : IDisposable
{
    private const string Shop = "shop.example.com";

    private readonly TempFolder _folder = new();
    private readonly Fleet _fleet = new();
    private readonly FakeTimeProvider _time = new(DateTimeOffset.UtcNow);
    private readonly ConcurrentQueue<CertwrightEvent> _events = new();
    private readonly ServiceProvider _services;
    private readonly CertwrightEngine _engine;
    private readonly CertificateSelector _selector;

    public CacheTests()
    {
        var options = new CertwrightOptions { ConfigDirectory = _folder.Path };
        _fleet.Configure(options);
        _services = new ServiceCollection().AddSingleton<TimeProvider>(_time).AddMetrics().BuildServiceProvider();
        _engine = new(options, _services);
        _engine.Notified += _events.Enqueue;
        _selector = new(_engine, new() { CacheCapacity = 30 });
    }

    public void Dispose()
    {
        _selector.Dispose();
        _engine.Dispose();
        _services.Dispose();
        _folder.Dispose();
    }

    [Fact]
    public async Task A_crowd_for_one_name_causes_one_load()
    {
        var serial = _fleet.Add(Shop);
        Assert.All(await Task.WhenAll(Enumerable.Range(0, 200).Select(_ => Task.Run(() => SerialAsync(Shop)))), seen =>
            Assert.Equal(serial, seen)
        );
        Assert.Equal((1, 1), (_fleet.Lookups, _fleet.Reads));
    }

    [Fact]
    public async Task A_warm_lookup_completes_at_once_without_the_manager_or_the_store()
    {
        _fleet.Add(Shop);
        var first = await _selector.SelectAsync(Shop);
        var warm = _selector.SelectAsync("SHOP.example.com.");
        Assert.True(warm.IsCompletedSuccessfully);
        Assert.Same(first, await warm);
        Assert.Equal((1, 1), (_fleet.Lookups, _fleet.Reads));
    }

    [Fact]
    public async Task Names_under_a_wildcard_share_one_context_and_one_read()
    {
        _fleet.Add("*.example.com");
        Assert.Same(await ContextAsync("a.example.com"), await ContextAsync("b.example.com"));
        Assert.Equal(1, _fleet.Reads);
    }

    [Fact]
    public async Task Strangers_read_no_store_log_nothing_and_push_out_no_certificate()
    {
        _fleet.Add(Shop);
        var context = await ContextAsync(Shop);
        foreach (var batch in Enumerable.Range(0, CertificateCache.MaxRefused + 1000).Chunk(1000))
        {
            Assert.All(await Task.WhenAll(batch.Select(i => SerialAsync($"n{i}.example.org"))), Assert.Null);
        }

        Assert.Same(context, await ContextAsync(Shop));
        Assert.Equal(1, _fleet.Reads);
        Assert.Empty(_events);
        Assert.InRange(Measure()["certwright.cache.refused"], 1, CertificateCache.MaxRefused);
    }

    [Fact]
    public async Task A_slow_manager_gets_a_bounded_number_of_questions_and_cached_names_go_on()
    {
        var serial = _fleet.Add(Shop);
        await SerialAsync(Shop);
        var release = new TaskCompletionSource();
        _fleet.OnLookup = () => release.Task;
        var strangers = Enumerable
            .Range(0, CertificateCache.MaxWaiting + 50)
            .Select(i => SerialAsync($"n{i}.example.org"))
            .ToList();
        await Eventually.TrueAsync(() => _fleet.Lookups > CacheLoader.MaxLookups);
        Assert.Equal(50, strangers.Count(stranger => stranger.IsCompleted));
        Assert.Equal(serial, await SerialAsync(Shop));
        Assert.Equal(1 + CacheLoader.MaxLookups, _fleet.Lookups);
        release.SetResult();
        await Task.WhenAll(strangers);
    }

    [Fact]
    public async Task An_unknown_name_is_remembered_until_that_expires_or_a_site_is_added()
    {
        Assert.Null(await SerialAsync(Shop));
        Assert.Null(await SerialAsync("www.example.net"));
        var (shop, www) = (_fleet.Add(Shop), _fleet.Add("example.net www.example.net"));
        Assert.Null(await SerialAsync(Shop));
        Assert.Equal(2, _fleet.Lookups);

        _engine.Sites.NotifyChanged("example.net");
        Assert.Equal((shop, www), (await SerialAsync(Shop), await SerialAsync("www.example.net")));

        Assert.Null(await SerialAsync("late.example.com"));
        var late = _fleet.Add("late.example.com");
        _time.Advance(TimeSpan.FromSeconds(10));
        Assert.Equal(late, await SerialAsync("late.example.com"));
    }

    [Fact]
    public async Task A_new_site_takes_its_names_from_a_wildcard()
    {
        _fleet.Add("*.example.com");
        await SerialAsync(Shop);
        var own = _fleet.Add($"example.net {Shop}", "t1");
        _engine.Sites.NotifyChanged("example.net");
        Assert.Equal(own, await SerialAsync(Shop));
    }

    [Fact]
    public async Task A_change_reaches_every_name_of_the_site_and_so_does_its_removal()
    {
        _fleet.Add($"example.com {Shop}");
        await SerialAsync(Shop);
        var renewed = _fleet.Add($"example.com {Shop}");
        _engine.Part<ChangeNotifier>().CertificateChanged(DomainName.Parse("example.com"));
        Assert.Equal(renewed, await SerialAsync(Shop));

        _fleet.Remove("example.com");
        _engine.Sites.NotifyChanged("example.com");
        Assert.Null(await SerialAsync(Shop));
    }

    [Fact]
    public async Task A_change_during_a_load_is_not_lost()
    {
        _fleet.Add(Shop);
        var release = new TaskCompletionSource();
        _fleet.OnRead = () => release.Task;
        var early = SerialAsync(Shop);
        await Eventually.TrueAsync(() => _fleet.Reads == 1);
        var renewed = _fleet.Add(Shop);
        _engine.Part<ChangeNotifier>().CertificateChanged(DomainName.Parse(Shop));
        var late = SerialAsync(Shop);
        release.SetResult();
        Assert.NotNull(await early);
        Assert.Equal(renewed, await late);
    }

    [Fact]
    public async Task Without_a_feed_an_old_entry_is_served_while_it_is_checked()
    {
        var first = _fleet.Add(Shop);
        await SerialAsync(Shop);
        var second = _fleet.Add(Shop);
        _time.Advance(TimeSpan.FromMinutes(1));
        Assert.Equal(first, await SerialAsync(Shop));
        await Eventually.TrueAsync(async () => await SerialAsync(Shop) == second);
    }

    [Fact]
    public async Task A_site_removed_without_notice_is_not_served_after_a_long_quiet()
    {
        _fleet.Add(Shop);
        await SerialAsync(Shop);
        _fleet.Remove(Shop);
        _time.Advance(TimeSpan.FromMinutes(10));
        Assert.Null(await SerialAsync(Shop));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Cached_names_are_served_while_the_store_or_the_manager_is_down(bool store)
    {
        var first = _fleet.Add(Shop);
        await SerialAsync(Shop);
        var (second, cold) = (_fleet.Add(Shop), _fleet.Add("cold.example.com"));
        Func<Task> up = _fleet.OnRead;
        (_fleet.OnRead, _fleet.OnLookup) = store ? (Fleet.Down, up) : (up, (Func<Task>)Fleet.Down);
        _engine.Part<ChangeNotifier>().SiteChanged(null);
        Assert.Equal(first, await SerialAsync(Shop));
        Assert.Null(await SerialAsync("cold.example.com"));
        Assert.Null(await SerialAsync("cold.example.com"));
        Assert.Equal(3, _fleet.Lookups);
        Assert.Contains("The database is down.", Assert.Single(_events).Message);

        (_fleet.OnRead, _fleet.OnLookup) = (up, up);
        _time.Advance(TimeSpan.FromSeconds(5));
        Assert.Equal(cold, await SerialAsync("cold.example.com"));
        await Eventually.TrueAsync(async () => await SerialAsync(Shop) == second);
    }

    [Fact]
    public async Task A_store_that_hangs_delays_a_cached_name_once_and_a_cold_one_for_MaxWait()
    {
        var first = _fleet.Add(Shop);
        _fleet.Add("cold.example.com");
        await SerialAsync(Shop);
        _fleet.OnRead = () => new TaskCompletionSource().Task;
        _engine.Sites.NotifyChanged(Shop);
        var (cached, cold) = (SerialAsync(Shop), SerialAsync("cold.example.com"));
        _time.Advance(TimeSpan.FromSeconds(1));
        Assert.Equal(first, await cached);
        Assert.Equal(first, await SerialAsync(Shop));
        Assert.False(cold.IsCompleted);
        _time.Advance(TimeSpan.FromSeconds(29));
        Assert.Null(await cold);
    }

    [Fact]
    public async Task A_damaged_replacement_is_named_and_the_old_certificate_stays()
    {
        var first = _fleet.Add(Shop);
        await SerialAsync(Shop);
        _fleet.Store(Shop, _fleet.Ca.Issue([Shop]).KeyPem, _fleet.Ca.Issue([Shop]).FullChainPem);
        _engine.Sites.NotifyChanged(Shop);
        Assert.Equal(first, await SerialAsync(Shop));
        Assert.Contains($"certificate {Shop}", Assert.Single(_events).Message);
    }

    [Fact]
    public async Task Evicted_certificates_are_freed_but_not_under_whoever_still_uses_one()
    {
        _fleet.Add(Shop);
        var inUse = await _selector.SelectAsync(Shop);
        var visited = new List<WeakReference>();
        for (var i = 0; i < 100; i++)
        {
            _fleet.Add($"n{i}.example.com www.n{i}.example.com");
            visited.Add(await VisitAsync($"n{i}.example.com"));
        }

        GC.Collect();
        GC.WaitForPendingFinalizers();
        Assert.InRange(visited.Count(context => context.IsAlive), 1, 40);
        using var key = System.Security.Cryptography.X509Certificates.ECDsaCertificateExtensions.GetECDsaPrivateKey(
            inUse.Identity.Context.TargetCertificate
        );
        Assert.NotEmpty(key.SignHash(new byte[32]));
    }

    [Fact]
    public async Task The_meter_counts_entries_hits_and_misses()
    {
        _fleet.Add(Shop);
        foreach (var name in new[] { Shop, Shop, Shop, Shop, "stranger.example.org" })
        {
            await SerialAsync(name);
        }

        var seen = Measure();
        Assert.Equal(
            (1, 3, 2),
            (seen["certwright.cache.entries"], seen["certwright.cache.hits"], seen["certwright.cache.misses"])
        );
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private async Task<WeakReference> VisitAsync(string name) =>
        new((await _selector.SelectAsync(name)).Identity.Context);

    private async Task<SslStreamCertificateContext> ContextAsync(string name) =>
        (await _selector.SelectAsync(name))?.ApplyTo(new()).ServerCertificateContext;

    private async Task<string> SerialAsync(string name) => (await ContextAsync(name))?.TargetCertificate.SerialNumber;

    private Dictionary<string, long> Measure()
    {
        var seen = new Dictionary<string, long>();
        var factory = _services.GetRequiredService<IMeterFactory>();
        using var listener = new MeterListener();
        listener.InstrumentPublished = (instrument, _) =>
        {
            if (instrument.Meter.Name == "Certwright" && instrument.Meter.Scope == factory)
            {
                listener.EnableMeasurementEvents(instrument);
            }
        };
        listener.SetMeasurementEventCallback<int>((instrument, value, _, _) => seen[instrument.Name] = value);
        listener.SetMeasurementEventCallback<long>((instrument, value, _, _) => seen[instrument.Name] = value);
        listener.Start();
        listener.RecordObservableInstruments();
        return seen;
    }
}
