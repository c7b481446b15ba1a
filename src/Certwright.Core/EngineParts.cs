using System.Net;
using Certwright.Accounts;
using Certwright.Certificates;
using Certwright.Challenges;
using Certwright.Configuration;
using Certwright.Delivery;
using Certwright.Dns;
using Certwright.Events;
using Certwright.Issuance;
using Certwright.Pacing;
using Certwright.Plugins;
using Certwright.Renewal;
using Certwright.Sites;
using Certwright.Storage;
using Certwright.Telemetry;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Certwright;

/// <summary>Where a web host really listens, once it does. The local CA validates against these.</summary>
internal sealed record HostBindings(IPEndPoint? Http, IPEndPoint? Https);

/// <summary>One engine's parts, wired together. Making them reads <c>.greenlockrc</c> and nothing else.</summary>
internal sealed class EngineParts : IAsyncDisposable
{
    private readonly CancellationTokenSource _stopping = new();
    private readonly Lazy<HttpMessageHandler> _ownHandler = new(() =>
        new SocketsHttpHandler
        {
            AllowAutoRedirect = false,
            UseCookies = false,
            PooledConnectionLifetime = TimeSpan.FromMinutes(5),
        }
    );
    private int _disposed;

    public EngineParts(CertwrightOptions options, IServiceProvider? services)
    {
        (Options, Services, Stopping) = (options, services, _stopping.Token);
        Time = services?.GetService<TimeProvider>() ?? TimeProvider.System;
        Logs = services?.GetService<ILoggerFactory>() ?? NullLoggerFactory.Instance;
        Paths = ConfigPaths.Find(options);
        Places = new() { ConfigDirectory = Paths.Directory };
        References = new(Places);
        Events = new(References, Time, Logs.CreateLogger("Certwright"));
        Board = new(this);
        Plugins = new(
            new PluginCatalog(options, Places),
            new PluginServices(Context, Time, Logs, CreateHttpClient, Board, services),
            References
        );
        Config = new(this);
        Validator = new(this);
        Sites = new(this);
        StoreProvider = new(this);
        Shelf = new(this);
        AcmeClients = new(this);
        Accounts = new(this);
        Pacer = new(this);
        Dns = new(this);
        SelfCheck = new(this);
        Queue = new(() => Config.Latest.Defaults.Concurrency, Time);
        Jobs = new(this);
        Renewals = new(this);
        Telemetry = new(this);
        Hooks = new(this);
    }

    public CertwrightOptions Options { get; }

    public IServiceProvider? Services { get; }

    public TimeProvider Time { get; }

    public ILoggerFactory Logs { get; }

    /// <summary>Cancelled when the engine is disposed.</summary>
    public CancellationToken Stopping { get; }

    public ConfigPaths Paths { get; }

    /// <summary>Resolves the paths that the config holds.</summary>
    public PluginContext Places { get; }

    public References References { get; }

    public EventBus Events { get; }

    public ChangeNotifier ChangeNotifier { get; } = new();

    public PluginHost Plugins { get; }

    public ConfigSource Config { get; }

    public ConfigValidator Validator { get; }

    public SiteDirectory Sites { get; }

    public StoreProvider StoreProvider { get; }

    public ChallengeBoard Board { get; }

    public CertificateRepository Shelf { get; }

    public AcmeClients AcmeClients { get; }

    public AccountProvider Accounts { get; }

    public Pacer Pacer { get; }

    public DnsPublisher Dns { get; }

    public SelfCheck SelfCheck { get; }

    public WorkQueue Queue { get; }

    public SiteJobs Jobs { get; }

    public RenewalService Renewals { get; }

    public EngineTelemetry Telemetry { get; }

    public HookDispatcher Hooks { get; }

    public HostBindings Bindings { get; set; } = new(null, null);

    public IPEndPoint HttpEndpoint => Bindings.Http ?? Config.Latest.Listen.Http ?? Places.HttpEndpoint;

    public IPEndPoint HttpsEndpoint => Bindings.Https ?? Config.Latest.Listen.Https ?? Places.HttpsEndpoint;

    /// <summary>A client that follows no redirect, since its requests carry credentials.</summary>
    public HttpClient CreateHttpClient() => new(Options.HttpHandler ?? _ownHandler.Value, disposeHandler: false);

    public void ThrowIfReadOnly()
    {
        if (Options.ReadOnly)
        {
            throw new CertwrightException("This engine is read-only, and never orders.")
            {
                Remedy = "Do this on a node that is not.",
            };
        }
    }

    /// <summary>Runs background work whose failure is an event, and no reason to stop.</summary>
    public async Task SurviveAsync(Func<Task> work, CancellationToken stop)
    {
        try
        {
            await work().ConfigureAwait(false);
        }
        catch (Exception e)
        {
            if (!stop.IsCancellationRequested)
            {
                Events.Raise(new ErrorEvent(null, Failure.Of(e, References).Error));
            }
        }
    }

    /// <summary>Cancels the jobs, and waits for them to remove their proofs.</summary>
    public async Task StopAsync()
    {
        await _stopping.CancelAsync().ConfigureAwait(false);
        await Jobs.DrainAsync().ConfigureAwait(false);
    }

    public async ValueTask DisposeAsync()
    {
        if (Interlocked.Exchange(ref _disposed, 1) == 1)
        {
            return;
        }

        await StopAsync().ConfigureAwait(false);
        await Hooks.DisposeAsync().ConfigureAwait(false);
        await Telemetry.DisposeAsync().ConfigureAwait(false);
        await AcmeClients.DisposeAsync().ConfigureAwait(false);
        await Plugins.DisposeAsync().ConfigureAwait(false);
        if (_ownHandler.IsValueCreated)
        {
            _ownHandler.Value.Dispose();
        }

        Board.Dispose();
        Config.Dispose();
    }

    private PluginContext Context() =>
        Places with
        {
            HttpEndpoint = HttpEndpoint,
            HttpsEndpoint = HttpsEndpoint,
            HostAnswersChallenges = Options.HostAnswersChallenges,
        };
}
