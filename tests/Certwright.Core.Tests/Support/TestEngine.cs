using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace Certwright.Core.Tests.Support;

/// <summary>
/// The real engine on a config.json of its own, with the file manager, a <see cref="TestStore"/>, a <see cref="TestChallenge"/> and a
/// <see cref="Wire"/>. <see cref="CaLab"/> makes one that has a CA. Settings are JSON text or anonymous objects.
/// </summary>
internal sealed class TestEngine : IAsyncDisposable
{
    private readonly Stack<IAsyncDisposable> _owned = new();
    private readonly List<string> _roots = [];
    private JsonObject _config = [];
    private CertwrightEngine _engine;

    public TestEngine(TestClock clock = null, ConcurrentDictionary<string, string> web = null)
    {
        (Clock, Challenges) = (clock ?? new(), new(web ?? []));
        Store = new(Clock);
        Defaults(
            new
            {
                subscriberEmail = "ops@example.com",
                agreeToTerms = true,
                directoryUrl = $"https://127.0.0.1:{Ports.Next()}/dir",
                selfCheck = "off",
                store = new { module = TestStore.Module },
            }
        );
        Defaults($$"""{ "challenges": { "http-01": { "module": "{{TestChallenge.Module}}" } } }""");
    }

    public TempFolder Folder { get; } = new();

    public TestClock Clock { get; }

    public TestChallenge Challenges { get; }

    public TestStore Store { get; }

    public TestLog Log { get; } = new();

    public ConcurrentQueue<CertwrightEvent> Events { get; } = new();

    /// <summary>Made at first use, trusting the CAs that were added until then.</summary>
    public Wire Wire => field ??= new(new LoopbackOnlyHandler([.. _roots]));

    /// <summary>Changes the options of each engine that is started from now on.</summary>
    public Action<CertwrightOptions> Configure { get; set; }

    /// <summary>Adds to the host's services of each node that is started from now on.</summary>
    public Action<IServiceCollection> AddServices { get; set; }

    /// <summary>Started at first use, and again after <see cref="RestartAsync"/>.</summary>
    public CertwrightEngine Engine => _engine ??= StartNode();

    public string ConfigFile => Folder["greenlock.d/config.json"];

    public string DirectoryUrl => (string)_config["defaults"]["directoryUrl"];

    public IReadOnlyList<string> Warnings => [.. Events.OfType<WarningEvent>().Select(warning => warning.Message)];

    public T Part<T>() => Engine.Part<T>();

    /// <summary>Sets top-level keys of config.json.</summary>
    public TestEngine Root(object keys)
    {
        _config = _config.With(keys);
        File.Move(Folder.Write("greenlock.d/next.json", _config.ToJsonString()), ConfigFile, overwrite: true);
        return this;
    }

    public TestEngine Defaults(object settings) =>
        Root(new { defaults = (_config["defaults"]?.AsObject() ?? []).With(settings) });

    /// <summary>Adds the site to config.json, in place of one with that subject.</summary>
    public TestEngine Site(string subject, object settings = null) =>
        Root(
            new
            {
                sites = (_config["sites"]?.AsArray() ?? [])
                    .Where(site => (string)site["subject"] != subject)
                    .Append(Json.Of(new { subject }).With(settings)),
            }
        );

    public TestEngine Trust(string rootPem)
    {
        _roots.Add(rootPem);
        return this;
    }

    public T Own<T>(T server)
        where T : IAsyncDisposable
    {
        _owned.Push(server);
        return server;
    }

    public void Apply(CertwrightOptions options)
    {
        (options.WorkingDirectory, options.HttpHandler) = (Folder.Path, Wire);
        options.AddPlugin(TestStore.Module, PluginKind.Store, Store);
        options.AddPlugin(TestChallenge.Module, PluginKind.Http01, Challenges);
        Configure?.Invoke(options);
    }

    /// <summary>A further engine on the same config and store.</summary>
    public CertwrightEngine StartNode()
    {
        var options = new CertwrightOptions();
        Apply(options);
        var services = new ServiceCollection().AddSingleton<TimeProvider>(Clock).AddSingleton<ILoggerFactory>(Log);
        AddServices?.Invoke(services);
        var node = Own(new CertwrightEngine(options, services.BuildServiceProvider()));
        node.Notified += Events.Enqueue;
        return node;
    }

    public async Task RestartAsync()
    {
        await (_engine?.DisposeAsync() ?? default);
        _engine = null;
    }

    /// <summary>Renews the one site that there is, or the one named, and checks the outcome. Gives its error, if any.</summary>
    public async Task<SiteError> ExpectAsync(RenewalOutcome outcome, string subject = null, bool force = false)
    {
        var result = Assert.Single(
            await Engine.RenewAsync(
                new()
                {
                    Force = force,
                    Query = new() { Subject = subject is null ? null : DomainName.Parse(subject) },
                }
            )
        );
        Assert.True(result.Outcome == outcome, $"Expected {outcome}, and got {result.Outcome}. {result.Error}");
        return result.Error;
    }

    /// <summary>Renews every site, and checks that all <paramref name="count"/> had the outcome.</summary>
    public async Task ExpectAllAsync(RenewalOutcome outcome, int count)
    {
        var results = await Engine.RenewAsync();
        Assert.All(results, result => Assert.True(result.Outcome == outcome, result.ToString()));
        Assert.Equal(count, results.Count);
    }

    public async Task<SiteStatus> StatusAsync(string subject = null) =>
        await Engine.ListAsync(new() { Subject = subject is null ? null : DomainName.Parse(subject) }).SingleAsync();

    public async ValueTask DisposeAsync()
    {
        while (_owned.TryPop(out var next))
        {
            await next.DisposeAsync();
        }

        Wire.Dispose();
        Folder.Dispose();
    }
}
