using Certwright.Diagnostics;

namespace Certwright;

/// <summary>
/// Looks ahead at what an order would meet. None of these orders, creates an account or spends a limit of the CA.
/// </summary>
public static class DiagnosticsExtensions
{
    /// <summary>
    /// Says why the certificate that holds a name would fail, and how to fix it. It looks at all of that site's names,
    /// and sets, fetches and removes a trial challenge for each. A name that no site holds is an error, and is tried
    /// with the defaults: so let a tenant check only its own.
    /// </summary>
    public static Task<IReadOnlyList<Finding>> CheckAsync(
        this CertwrightEngine engine,
        string name,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(engine);
        return engine.Create<SiteChecker>().CheckAsync(name, cancellationToken);
    }

    /// <summary>
    /// Checks every site that a query finds, due or not, and gives each as it is done. The default query is all sites.
    /// </summary>
    /// <exception cref="ConfigException">The defaults are wrong, so that no site can be checked.</exception>
    public static IAsyncEnumerable<SiteCheck> DryRunAsync(
        this CertwrightEngine engine,
        SiteQuery? query = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(engine);
        return engine.Create<SiteChecker>().DryRunAsync(query ?? new(), cancellationToken);
    }

    /// <summary>
    /// Gives the CAA, delegation, dns-account-01 and dns-persist-01 records that the owner of a site's names may
    /// publish.
    /// </summary>
    /// <exception cref="FormatException"><paramref name="subject"/> is not a valid name.</exception>
    /// <exception cref="CertwrightException">
    /// No site has that subject, or its config or store cannot be read.
    /// </exception>
    public static Task<IReadOnlyList<SuggestedRecord>> GetDnsRecordsAsync(
        this CertwrightEngine engine,
        string subject,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(engine);
        return engine.Create<RecordSuggester>().SuggestAsync(DomainName.Parse(subject), cancellationToken);
    }
}
