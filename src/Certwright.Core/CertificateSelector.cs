using System.Net;
using Certwright.Serving;

namespace Certwright;

/// <summary>
/// Picks the certificate for a TLS handshake, from a bounded cache that follows the engine's changes. A known name
/// without one is issued on demand; an unknown name never is. It is safe to share between threads, and a host needs
/// one.
/// </summary>
public sealed class CertificateSelector : IDisposable
{
    private readonly CertificateCache _cache;
    private readonly string? _fallback;

    /// <summary>Makes a selector for a bare engine. In a host, <c>AddCertwright()</c> registers one.</summary>
    /// <param name="engine">Finds the sites, and gets their certificates.</param>
    /// <param name="options">The default is that of each option.</param>
    public CertificateSelector(CertwrightEngine engine, ServingOptions? options = null)
        : this(engine, options ?? new(), followsFeeds: false) { }

    internal CertificateSelector(CertwrightEngine engine, ServingOptions options, bool followsFeeds)
    {
        _cache = engine.Create<CertificateCache>(
            new CacheSettings(options.CacheCapacity, options.MaxWait, followsFeeds)
        );
        _fallback = options.FallbackServername?.Value;
    }

    /// <summary>Whether some name could be served without the manager and the store.</summary>
    internal bool HasCertificates => _cache.HasCertificates;

    /// <summary>
    /// Gives the certificate to show, or null when the handshake must be refused. It throws only for cancellation.
    /// </summary>
    /// <param name="servername">The name that the client asked for; null or empty when it named none.</param>
    /// <param name="localAddress">The address that the client reached, which stands in for a missing name.</param>
    /// <param name="cancellationToken">Ends the wait, but not an order that it started.</param>
    public async ValueTask<ServedCertificate?> SelectAsync(
        string? servername,
        IPAddress? localAddress = null,
        CancellationToken cancellationToken = default
    )
    {
        if (!string.IsNullOrEmpty(servername))
        {
            return await FindAsync(servername, cancellationToken).ConfigureAwait(false);
        }

        var address = localAddress is { IsIPv4MappedToIPv6: true } ? localAddress.MapToIPv4() : localAddress;
        return await FindAsync(address?.ToString(), cancellationToken).ConfigureAwait(false)
            ?? await FindAsync(_fallback, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Stops following the engine. Handshakes that are under way are not harmed.</summary>
    public void Dispose() => _cache.Dispose();

    /// <summary>Whose name it is, without waiting for an order.</summary>
    internal ValueTask<CacheEntry> FindSiteAsync(string name, CancellationToken cancellationToken) =>
        _cache.GetSiteAsync(name, cancellationToken);

    /// <summary>Orders nothing until the host's listeners can answer the CA.</summary>
    internal void HoldOrdersUntil(Task listening) => _cache.Loader.Listening = listening;

    private async ValueTask<ServedCertificate?> FindAsync(string? name, CancellationToken cancellationToken) =>
        name is null ? null : await _cache.GetCertificateAsync(name, cancellationToken).ConfigureAwait(false);
}
