using System.Net;
using System.Net.Sockets;

namespace Certwright;

/// <summary>
/// The local CA, in the engine's process. The engine finds it by name, so that hosts which never use it need neither
/// ASP.NET Core nor SQLite. It has a public constructor without parameters.
/// </summary>
internal interface ILocalAuthority : IAsyncDisposable
{
    /// <summary>
    /// Starts the CA on plain HTTP, on a free loopback port, which it gives. The directory is <c>/directory</c>. The
    /// engine always sends <c>Host: local-ca.localhost</c>, so that stored account and order URLs stay good when the
    /// port changes.
    /// </summary>
    Task<IPEndPoint> StartAsync(LocalAuthorityStart start, CancellationToken cancellationToken);
}

/// <param name="DataDirectory">Where the CA keeps its database and <c>root.pem</c>.</param>
/// <param name="HttpEndpoint">
/// Where to fetch http-01 responses, whatever the name. It is asked at each validation, since a host binds late.
/// </param>
/// <param name="TlsEndpoint">The same for tls-alpn-01.</param>
/// <param name="DnsResolvers">Where to look up TXT records; none means the system's resolvers.</param>
/// <param name="TimeProvider">The engine's clock.</param>
internal sealed record LocalAuthorityStart(
    string DataDirectory,
    Func<IPEndPoint> HttpEndpoint,
    Func<IPEndPoint> TlsEndpoint,
    Func<IReadOnlyList<IPEndPoint>> DnsResolvers,
    TimeProvider TimeProvider
)
{
    /// <summary>Sends what the host's listener demands at the start of a connection, such as a PROXY header.</summary>
    public Func<Socket, CancellationToken, Task>? Introduce { get; init; }
}
