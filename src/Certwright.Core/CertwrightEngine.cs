using Certwright.Acme;
using Certwright.Issuance;
using Certwright.Renewal;
using Certwright.Serving;

namespace Certwright;

/// <summary>Gets and renews the certificates of the sites that its manager knows. It is safe to share between threads.</summary>
public sealed class CertwrightEngine : IAsyncDisposable, IDisposable
{
    /// <summary>Makes an engine. In a host, <c>AddCertwright()</c> does this, and also renews in the background.</summary>
    /// <param name="options">How it is set up. The default reads <c>./greenlock.d</c>.</param>
    /// <param name="services">Gives it an <c>ILoggerFactory</c> and a <see cref="TimeProvider"/>, and gives plugins what else they ask for.</param>
    /// <exception cref="ConfigException"><c>.greenlockrc</c> is wrong.</exception>
    public CertwrightEngine(CertwrightOptions? options = null, IServiceProvider? services = null)
    {
        Parts = new(options ?? new(), services);
        Sites = new(Parts);
    }

    /// <summary>Tells of each step, on the thread that took it: return quickly. What a handler throws is logged, and stops nothing.</summary>
    public event Action<CertwrightEvent> Notified
    {
        add => Parts.Events.Raised += value;
        remove => Parts.Events.Raised -= value;
    }

    /// <summary>The sites and their defaults.</summary>
    public SiteRegistry Sites { get; }

    internal EngineParts Parts { get; }

    /// <summary>
    /// Gives the certificate that serves a name, or null when no site holds the name. For a new site it waits for the order;
    /// for one that is due it answers at once, and renews behind.
    /// </summary>
    /// <exception cref="CertwrightException">The site has no certificate, and could not get one.</exception>
    public async Task<SiteCertificate?> GetAsync(string servername, CancellationToken cancellationToken = default) =>
        DomainName.TryParse(servername, out var name, out _)
        && await Parts.Sites.GetAsync(name, cancellationToken).ConfigureAwait(false) is { } site
            ? await new CertificateLookup(Parts).GetAsync(site, name, cancellationToken).ConfigureAwait(false)
            : null;

    /// <summary>Issues what is due, in parallel, and gives each site's result by subject. One site's failure is a result, not an exception.</summary>
    /// <exception cref="ConfigException">The defaults are wrong, so that no site can be done.</exception>
    public Task<IReadOnlyList<RenewalResult>> RenewAsync(
        RenewalRequest? request = null,
        CancellationToken cancellationToken = default
    ) => new RenewalBatch(Parts).RunAsync(request ?? new(), cancellationToken);

    /// <summary>Streams how each site stands; by default, all. It orders nothing.</summary>
    public IAsyncEnumerable<SiteStatus> ListAsync(
        SiteQuery? query = null,
        CancellationToken cancellationToken = default
    ) => new StatusReader(Parts).ListAsync(query ?? new(), cancellationToken);

    /// <summary>Revokes a site's certificate, and makes the site due, with a new key.</summary>
    public Task RevokeAsync(
        string subject,
        RevocationReason reason = RevocationReason.Unspecified,
        CancellationToken cancellationToken = default
    )
    {
        Parts.ThrowIfReadOnly();
        return new Revoker(Parts).RevokeAsync(DomainName.Parse(subject), reason, cancellationToken);
    }

    /// <summary>Gives everything that is wrong in the config as it is saved now: in the defaults, the sites and the plugins' options.</summary>
    public Task<IReadOnlyList<ConfigProblem>> ValidateAsync(CancellationToken cancellationToken = default) =>
        Parts.Validator.FindAllAsync(cancellationToken);

    /// <summary>Cancels the orders under way, removes their proofs, lets the hooks finish, and disposes the plugins.</summary>
    public ValueTask DisposeAsync() => Parts.DisposeAsync();

    /// <summary>As <see cref="DisposeAsync"/>, for containers that dispose synchronously.</summary>
    public void Dispose() => Parts.DisposeAsync().AsTask().GetAwaiter().GetResult();
}
