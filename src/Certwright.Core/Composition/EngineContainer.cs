using System.Diagnostics.Metrics;
using Certwright.Accounts;
using Certwright.Certificates;
using Certwright.Challenges;
using Certwright.Challenges.Probing;
using Certwright.Configuration;
using Certwright.Diagnostics;
using Certwright.Dns;
using Certwright.Events;
using Certwright.Hosting;
using Certwright.Import;
using Certwright.Issuance;
using Certwright.Pacing;
using Certwright.Plugins;
using Certwright.Renewal;
using Certwright.Serving;
using Certwright.Sites;
using Certwright.Storage;
using Certwright.Telemetry;
using Certwright.Tenants;
using Certwright.Tokens;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Certwright.Composition;

/// <summary>The one place that knows every part of the engine. Each engine has a container of its own.</summary>
internal static class EngineContainer
{
    /// <summary>It reads <c>.greenlockrc</c> and nothing else.</summary>
    /// <param name="options">How the engine is set up.</param>
    /// <param name="host">The host's services, if it has any.</param>
    public static IServiceProvider Build(CertwrightOptions options, IServiceProvider? host)
    {
        var services = new ServiceCollection();
        AddFoundation(services, options, host);
        AddPluginsAndStorage(services);
        AddState(services);
        AddIssuance(services);
        AddTriggers(services);
        AddTasks(services);
        CustomDomainServices.AddTo(services);
        AddHosting(services);
        DisposableParts.Track(services);
        return services.BuildServiceProvider();
    }

    private static void AddFoundation(ServiceCollection services, CertwrightOptions options, IServiceProvider? host)
    {
        options.Section().ApplyTo(options);
        var paths = ConfigPaths.Find(options);
        services.AddSingleton(new HostServices(host, options));
        services.AddSingleton(options);
        services.AddSingleton(paths);
        services.AddSingleton(new PluginContext { ConfigDirectory = paths.Directory });
        services.AddSingleton(host?.GetService<TimeProvider>() ?? TimeProvider.System);
        var logs = host?.GetService<ILoggerFactory>() ?? NullLoggerFactory.Instance;
        services.AddSingleton<ILoggerFactory>(parts => new ScrubbedLogs(logs, parts.GetRequiredService<References>()));
        services.AddSingleton(new MeterSource(host?.GetService<IMeterFactory>()));
        services.AddSingleton(typeof(Factory<>));
        services.AddSingleton<EngineLifetime>();
        services.AddSingleton<References>();
        services.AddSingleton<PublicSuffixSource>();
        services.AddSingleton<IHostEndpoints, HostEndpoints>();
    }

    private static void AddPluginsAndStorage(ServiceCollection services)
    {
        services.AddSingleton<EventBus>();
        services.AddSingleton<ChangeNotifier>();
        services.AddSingleton<ClockWatch>();
        services.AddSingleton<MisplacedKeyWarnings>();
        services.AddSingleton<OrderMetrics>();

        services.AddSingleton<HttpClients>();
        services.AddSingleton<PluginCatalog>();
        services.AddSingleton(CreatePluginServices);
        services.AddSingleton<PluginHost>();
        services.AddSingleton(parts => parts.GetRequiredService<PluginHost>().Guard);
        services.AddSingleton<ConfigValidator>();

        services.AddSingleton(CreateKeySealer);
        services.AddSingleton<ManagerProvider>();
        services.AddSingleton<StoreProvider>();
        services.AddSingleton<ServerClocks>();
        services.AddSingleton<IProofBoard, ChallengeBoard>();
    }

    private static void AddState(ServiceCollection services)
    {
        services.AddWithInterface<ConfigSource, IConfigSource>();
        services.AddSingleton<StoreSchedules>();
        services.AddSingleton<ReadOnlyConfig>();
        services.AddSingleton<DeclaredSites>();
        services.AddSingleton<SiteDirectory>();
        services.AddSingleton<Checkpoints>();
        services.AddSingleton<SiteSurvey>();
        services.AddSingleton<SiteEditor>();
        services.AddSingleton<DefaultsEditor>();
        services.AddSingleton<ChangeWatcher>();
        services.AddSingleton(CreateSiteRegistry);

        services.AddWithInterface<CertificateRepository, IStoredCertificates>();
        services.AddSingleton<OwnKeys>();
        services.AddSingleton<RenewalStateReader>();

        services.AddSingleton<Pacer>();
        services.AddSingleton<PriorityGate>();
        services.AddSingleton(CreateWorkQueue);

        services.AddSingleton<LocalCaHost>();
        services.AddSingleton<AcmeClients>();
        services.AddSingleton<CaOutages>();
        services.AddSingleton<AccountProvider>();

        services.AddSingleton<DnsResolvers>();
        services.AddSingleton<ZoneLists>();
    }

    private static void AddIssuance(ServiceCollection services)
    {
        services.AddSingleton<ChallengeSelector>();
        services.AddSingleton<ChallengePublisher>();
        services.AddSingleton<PropagationCheck>();
        services.AddSingleton<Prober>();
        services.AddSingleton<SelfCheck>();
        services.AddSingleton<ChallengeRound>();
        services.AddSingleton<ChallengeRun>();
        services.AddSingleton<DnsResponders>();

        services.AddSingleton<OrderKeys>();
        services.AddSingleton<OrderJournal>();
        services.AddSingleton<KeptOrders>();
        services.AddSingleton<ClockRules>();
        services.AddSingleton<OrderBudget>();
        services.AddSingleton<OrderOpener>();
        services.AddSingleton<OrderRun>();
        services.AddSingleton<Issuer>();
        services.AddSingleton<AriCoverage>();
        services.AddSingleton<AriPoller>();
        services.AddSingleton<JobReader>();
        services.AddSingleton<JobRecorder>();
        services.AddSingleton<LookAttempt>();
        services.AddSingleton<IssueAttempt>();
        services.AddSingleton<SiteJob>();
        services.AddSingleton<SiteJobs>();
        services.AddSingleton<OrderSweeper>();
        services.AddSingleton<Revoker>();
    }

    private static void AddTriggers(ServiceCollection services)
    {
        services.AddSingleton<FleetReader>();
        services.AddSingleton<Triage>();
        services.AddSingleton<AriRounds>();
        services.AddSingleton<RenewalBatch>();
        services.AddSingleton<Reindexer>();
        services.AddSingleton<ClockRepair>();
        services.AddSingleton<RenewalService>();
        services.AddSingleton<StatusReader>();

        services.AddSingleton<CertificateLookup>();
        services.AddSingleton<LocalCopies>();
        services.AddSingleton<RefusalLog>();

        services.AddDelivery();

        services.AddSingleton<NearestExpiry>();
        services.AddSingleton<EngineGauges>();
    }

    /// <summary>
    /// What lives for one task, such as an import or a check, is made by a <see cref="Factory{T}"/> instead.
    /// </summary>
    private static void AddTasks(ServiceCollection services)
    {
        services.AddSingleton<ConfigCheck>();
        services.AddSingleton<TrialProbe>();
        services.AddSingleton<DnsModuleHint>();
        services.AddSingleton<IHealthProbe, HealthProbe>();

        services.AddSingleton<ImportSetup>();

        services.AddSingleton<RecentTokens>();
        services.AddSingleton<IApiTokens, ApiTokens>();

        services.AddSingleton<NameClaims>();
        services.AddSingleton<Allowance>();

        services.AddSingleton<ISiteAccess, SiteAccess>();
        services.AddSingleton<ISiteOperations, SiteOperations>();
    }

    private static void AddHosting(ServiceCollection services)
    {
        services.AddSingleton<IReporter, Reporter>();
        services.AddSingleton<IConfigTools, ConfigTools>();
        services.AddSingleton<IPluginTools, PluginTools>();
        services.AddSingleton<EngineLoop>();
    }

    private static void AddWithInterface<TPart, TInterface>(this ServiceCollection services)
        where TPart : class, TInterface
        where TInterface : class
    {
        services.AddSingleton<TPart>();
        services.AddSingleton<TInterface>(parts => parts.GetRequiredService<TPart>());
    }

    // The endpoints and the board need the config, which needs the manager plugin. So a plugin gets them on demand.
    private static PluginServices CreatePluginServices(IServiceProvider parts) =>
        new(
            () => parts.GetRequiredService<IHostEndpoints>().ToPluginContext(),
            parts.GetRequiredService<TimeProvider>(),
            parts.GetRequiredService<ILoggerFactory>(),
            parts.GetRequiredService<HttpClients>().Create,
            parts.GetRequiredService<IProofBoard>,
            parts.GetRequiredService<HostServices>()
        );

    private static KeySealer CreateKeySealer(IServiceProvider parts)
    {
        var config = parts.GetRequiredService<IConfigSource>();
        return new(() => config.Latest.Defaults.KeyEncryption, parts.GetRequiredService<References>());
    }

    private static WorkQueue CreateWorkQueue(IServiceProvider parts)
    {
        var config = parts.GetRequiredService<IConfigSource>();
        return new(() => config.Latest.Defaults.Concurrency, parts.GetRequiredService<TimeProvider>());
    }

    // The container uses only public constructors, and this public type has none.
    private static SiteRegistry CreateSiteRegistry(IServiceProvider parts) =>
        new(
            parts.GetRequiredService<SiteDirectory>(),
            parts.GetRequiredService<SiteSurvey>(),
            parts.GetRequiredService<SiteEditor>(),
            parts.GetRequiredService<DefaultsEditor>(),
            parts.GetRequiredService<DeclaredSites>(),
            parts.GetRequiredService<ChangeNotifier>()
        );
}
