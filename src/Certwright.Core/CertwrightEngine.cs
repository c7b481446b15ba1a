using Certwright.Acme;
using Certwright.Composition;
using Certwright.Delivery;
using Certwright.Diagnostics;
using Certwright.Hosting;
using Certwright.Issuance;
using Certwright.Onboarding;
using Certwright.Renewal;
using Certwright.Serving;
using Certwright.Telemetry;
using Certwright.Tenants;
using Microsoft.Extensions.DependencyInjection;

namespace Certwright;

/// <summary>
/// Gets and renews the certificates of the sites that its manager knows. It is safe to share between threads.
/// </summary>
public sealed partial class CertwrightEngine : IAsyncDisposable, IDisposable
{
    private readonly IServiceProvider _parts;
    private readonly CertificateLookup _lookup;
    private readonly RenewalBatch _renewals;

    private readonly EngineLoop _loop;
    private int _disposed;

    /// <summary>
    /// Makes an engine. In a host, <c>AddCertwright()</c> does this, and also renews in the background.
    /// </summary>
    /// <param name="options">How it is set up. The default reads <c>./greenlock.d</c>.</param>
    /// <param name="services">
    /// Gives it an <c>ILoggerFactory</c> and a <see cref="TimeProvider"/>, and gives plugins what else they ask for.
    /// </param>
    /// <exception cref="ConfigException"><c>.greenlockrc</c> is wrong.</exception>
    public CertwrightEngine(CertwrightOptions? options = null, IServiceProvider? services = null)
    {
        _parts = EngineContainer.Build(options ?? new(), services);
        _lookup = Part<CertificateLookup>();
        _renewals = Part<RenewalBatch>();

        _loop = Part<EngineLoop>();
        Sites = Part<SiteRegistry>();
        Reporter = Part<IReporter>();
        Reporter.Raised += Part<HookDispatcher>().Dispatch;

        // Nothing uses the gauges but the host's listeners.
        Part<EngineGauges>();
    }

    /// <summary>
    /// Tells of each step, on the thread that took it: return quickly. What a handler throws is logged, and stops
    /// nothing.
    /// </summary>
    public event Action<CertwrightEvent> Notified
    {
        add => Reporter.Raised += value;
        remove => Reporter.Raised -= value;
    }

    /// <summary>The sites and their defaults.</summary>
    public SiteRegistry Sites { get; }

    /// <summary>
    /// Gives the certificate that serves a name, or null when no site holds the name. For a new site it waits for the
    /// order; for one that is due it answers at once, and renews behind.
    /// </summary>
    /// <exception cref="CertwrightException">The site has no certificate, and could not get one.</exception>
    public Task<SiteCertificate?> GetAsync(string servername, CancellationToken cancellationToken = default) =>
        _lookup.GetAsync(servername, cancellationToken);

    /// <summary>
    /// Issues what is due, in parallel, and gives each site's result by subject. One site's failure is a result, not an
    /// exception.
    /// </summary>
    /// <exception cref="ConfigException">The defaults are wrong, so that no site can be done.</exception>
    public async Task<IReadOnlyList<RenewalResult>> RenewAsync(
        RenewalRequest? request = null,
        CancellationToken cancellationToken = default
    )
    {
        request ??= new();
        await Part<ClaimWatcher>().RunOnceAsync(request.Query, cancellationToken).ConfigureAwait(false);
        return await _renewals.RunAsync(request, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>
    /// Gives each target the stored certificate that it lacks, and tries the events that wait for hooks. It orders
    /// nothing. It gives every target's state, and the events that still wait; a failure is a state, not an exception.
    /// </summary>
    /// <exception cref="ConfigException">The defaults are wrong, so that no site can be done.</exception>
    public Task<IReadOnlyList<DeliveryStatus>> DeliverAsync(
        DeliveryRequest? request = null,
        CancellationToken cancellationToken = default
    ) => Part<Deliveries>().DeliverAsync(request ?? new(), cancellationToken);

    /// <summary>
    /// Streams how each site, and each tenant's unproved claim, stands; by default, all. It orders nothing.
    /// </summary>
    public IAsyncEnumerable<SiteStatus> ListAsync(
        SiteQuery? query = null,
        CancellationToken cancellationToken = default
    ) => Part<SiteViews>().ListAsync(query ?? new(), cancellationToken);

    /// <summary>Revokes a site's certificate, and makes the site due, with a new key.</summary>
    public Task RevokeAsync(
        string subject,
        RevocationReason reason = RevocationReason.Unspecified,
        CancellationToken cancellationToken = default
    ) => Part<Revoker>().RevokeAsync(subject, reason, cancellationToken);

    /// <summary>
    /// Gives everything that is wrong in the config as it is saved now: in the defaults, the sites and the plugins'
    /// options.
    /// </summary>
    public Task<IReadOnlyList<ConfigProblem>> ValidateAsync(CancellationToken cancellationToken = default) =>
        Part<ConfigCheck>().FindAllAsync(cancellationToken);

    /// <summary>
    /// Cancels the orders under way, removes their challenges, lets the hooks finish, and disposes the plugins.
    /// </summary>
    public async ValueTask DisposeAsync()
    {
        if (Interlocked.Exchange(ref _disposed, 1) == 0)
        {
            await _loop.CloseAsync().ConfigureAwait(false);
            await Part<DisposableParts>().DisposeAsync().ConfigureAwait(false);
        }
    }

    /// <summary>As <see cref="DisposeAsync"/>, for containers that dispose synchronously.</summary>
    public void Dispose() => DisposeAsync().AsTask().GetAwaiter().GetResult();

    /// <summary>
    /// For this floor and for tests. The other packages have the interfaces in CertwrightEngine.Hosting.cs.
    /// </summary>
    internal T Part<T>()
        where T : notnull => _parts.GetRequiredService<T>();

    /// <inheritdoc cref="Factory{T}.Create"/>
    internal T Create<T>(params object[] arguments) => Part<Factory<T>>().Create(arguments);
}
