using System.Net;
using System.Net.Sockets;
using Certwright.Configuration;
using Certwright.Dns;

namespace Certwright.Challenges.Probing;

/// <summary>A look at one address of a name, for its http-01 or tls-alpn-01 proof.</summary>
/// <param name="Challenge">What was looked for.</param>
/// <param name="Endpoint">Where.</param>
/// <param name="Reached">Whether it took the connection.</param>
/// <param name="Problem">Null when the proof came.</param>
internal sealed record ProbeResult(Challenge Challenge, IPEndPoint Endpoint, bool Reached, string? Problem)
{
    public SiteError? Error =>
        Problem is null
            ? null
            : new($"The {Challenge.Type} proof for {Challenge.Name} did not come: {Endpoint} {Problem}.")
            {
                Remedy = Remedy,
            };

    private string Remedy =>
        (Reached, Challenge.Type == ChallengeTypes.Http01) switch
        {
            (false, _) =>
                $"Open port {Endpoint.Port} on {Endpoint.Address}, or point {Challenge.Name} at this host, or use dns-01.",
            (true, true) =>
                $"Point {Challenge.Name} at this host, or have the server at {Endpoint.Address} pass /.well-known/acme-challenge/ on to it, or use dns-01.",
            (true, false) =>
                $"Point {Challenge.Name} at this host, with nothing that ends TLS in between, or use http-01 or dns-01.",
        };

    /// <summary>Visits every address of the name at once, and is done within <paramref name="patience"/>.</summary>
    /// <exception cref="CertwrightException">The name has no address.</exception>
    public static async Task<IReadOnlyList<ProbeResult>> AllAsync(
        EngineParts engine,
        SitePlan plan,
        Challenge challenge,
        TimeSpan patience,
        CancellationToken cancellationToken
    )
    {
        using var deadline = new CancellationTokenSource(patience, engine.Time);
        using var linked = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, deadline.Token);
        var (route, tls) = (new ProbeRoute(engine, plan, patience / 2), challenge.Type == ChallengeTypes.TlsAlpn01);
        try
        {
            return await Task.WhenAll(
                    (await route.FindAsync(challenge.Name, tls, linked.Token).ConfigureAwait(false)).Select(OneAsync)
                )
                .ConfigureAwait(false);
        }
        catch (OperationCanceledException) when (!cancellationToken.IsCancellationRequested)
        {
            throw new DnsLookupException($"Could not look up {challenge.Name} within {Durations.Format(patience)}.")
            {
                Remedy = "Check the domain's name servers, or set dnsResolvers.",
            };
        }

        async Task<ProbeResult> OneAsync(IPEndPoint endpoint)
        {
            Stream? connection = null;
            try
            {
                connection = await route.ConnectAsync(endpoint, linked.Token).ConfigureAwait(false);
                var probe = tls
                    ? AlpnProbe.ShakeAsync(connection, challenge, linked.Token)
                    : new HttpProbe(route, challenge).FetchAsync(connection, endpoint.Address, linked.Token);
                return new(challenge, endpoint, true, await probe.ConfigureAwait(false));
            }
            catch (Exception e) when (e is SocketException or CertwrightException or OperationCanceledException)
            {
                cancellationToken.ThrowIfCancellationRequested();
                return new(
                    challenge,
                    endpoint,
                    connection is not null,
                    e switch
                    {
                        CertwrightException => e.Message,
                        SocketException { SocketErrorCode: SocketError.ConnectionRefused } => "refused the connection",
                        SocketException { SocketErrorCode: not SocketError.TimedOut } =>
                            "cannot be reached from this machine",
                        _ => "did not answer in time",
                    }
                );
            }
        }
    }
}
