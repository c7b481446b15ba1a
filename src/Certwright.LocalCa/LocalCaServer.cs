using System.Net;
using Certwright.LocalCa.Hosting;

namespace Certwright.LocalCa;

/// <summary>
/// A running ACME server for development and tests. It serves HTTPS with a certificate from its own root.
/// </summary>
public sealed class LocalCaServer : IAsyncDisposable
{
    private readonly CaHost _host;

    private LocalCaServer(CaHost host)
    {
        _host = host;
        DirectoryUrl = new Uri(
            $"https://{new IPEndPoint(Addresses.Reachable(host.Endpoint.Address), host.Endpoint.Port)}/directory"
        );
    }

    /// <summary>The URL to give an ACME client.</summary>
    public Uri DirectoryUrl { get; }

    /// <summary>The PEM file of the root, which both the CA's HTTPS and all that it issues chain to.</summary>
    public string RootCertificatePath => _host.RootCertificatePath;

    /// <summary>Starts the CA. The first start in a folder makes its root and intermediate.</summary>
    /// <param name="options">How to listen and validate.</param>
    /// <param name="cancellationToken">Gives up starting.</param>
    /// <exception cref="CertwrightException">
    /// An option is wrong, the address is in use, or the data cannot be opened.
    /// </exception>
    public static async Task<LocalCaServer> StartAsync(
        LocalCaOptions options,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(options);
        return new LocalCaServer(
            await CaHost.StartAsync(CaSettings.From(options), cancellationToken).ConfigureAwait(false)
        );
    }

    /// <summary>Stops the CA. Its data stays.</summary>
    public ValueTask DisposeAsync() => _host.DisposeAsync();
}
