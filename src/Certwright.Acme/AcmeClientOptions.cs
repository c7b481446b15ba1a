using System.Net;
using System.Security.Cryptography.X509Certificates;

namespace Certwright.Acme;

/// <summary>Which CA an <see cref="AcmeClient"/> talks to, and how.</summary>
public sealed class AcmeClientOptions
{
    /// <summary>
    /// The CA's directory. It must be https, except on loopback addresses, localhost and *.localhost.
    /// </summary>
    public required Uri DirectoryUrl { get; init; }

    /// <summary>
    /// The host application's name and version, such as <c>my-app/1.2</c>, put first in the User-Agent. None by
    /// default.
    /// </summary>
    public string? PackageAgent { get; init; }

    /// <summary>
    /// Roots to trust for the CA's own HTTPS, besides the system's; the host name is still checked. None by default.
    /// Not used with <see cref="HttpHandler"/>.
    /// </summary>
    public X509Certificate2Collection? TrustedRoots { get; init; }

    /// <summary>
    /// Sends the requests, and decides on trust and proxies. The caller disposes it. By default the client makes its
    /// own.
    /// </summary>
    public HttpMessageHandler? HttpHandler { get; init; }

    /// <summary>
    /// The proxy. By default the system's, unless the CA is on this machine. Not used with <see cref="HttpHandler"/>.
    /// </summary>
    public IWebProxy? Proxy { get; init; }

    /// <summary>How long one request may take, its reply's body included. 30 seconds by default.</summary>
    public TimeSpan RequestTimeout { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>The clock for timeouts, polling and Retry-After. The system's by default.</summary>
    public TimeProvider TimeProvider { get; init; } = TimeProvider.System;

    /// <summary>Told the CA's time, from the Date header of each reply. Nobody by default.</summary>
    public Action<DateTimeOffset>? ServerTimeSeen { get; init; }
}
