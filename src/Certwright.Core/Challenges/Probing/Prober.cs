using System.Net;
using System.Net.Sockets;
using Certwright.Configuration;
using Certwright.Dns;

namespace Certwright.Challenges.Probing;

/// <summary>Fetches an http-01 or tls-alpn-01 response from each address of a name, as the CA would.</summary>
internal sealed class Prober(IHostEndpoints endpoints, DnsResolvers resolvers, TimeProvider time)
{
    /// <summary>Tries every address at once, and is done within <paramref name="patience"/>.</summary>
    /// <exception cref="CertwrightException">The name has no address.</exception>
    public async Task<IReadOnlyList<ProbeResult>> ProbeAllAsync(
        SitePlan plan,
        Challenge challenge,
        TimeSpan patience,
        CancellationToken cancellationToken
    )
    {
        using var deadline = new CancellationTokenSource(patience, time);
        using var linked = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, deadline.Token);
        var route = new ProbeRoute(endpoints, resolvers, time, plan, patience / 2);
        var tls = challenge.Type == ChallengeTypes.TlsAlpn01;
        try
        {
            var addresses = await route.FindAsync(challenge.Name, tls, linked.Token).ConfigureAwait(false);
            return await Task.WhenAll(addresses.Select(ProbeAsync)).ConfigureAwait(false);
        }
        catch (OperationCanceledException) when (!cancellationToken.IsCancellationRequested)
        {
            throw new DnsLookupException($"Could not look up {challenge.Name} within {Durations.Format(patience)}.")
            {
                Remedy = "Check the domain's name servers, or set dnsResolvers.",
            };
        }

        async Task<ProbeResult> ProbeAsync(IPEndPoint endpoint)
        {
            var reached = false;
            try
            {
                var connection = await route.ConnectAsync(endpoint, linked.Token).ConfigureAwait(false);
                reached = true;
                var probe = tls
                    ? AlpnProbe.ShakeAsync(connection, challenge, linked.Token)
                    : new HttpProbe(route, challenge).FetchAsync(connection, endpoint.Address, linked.Token);
                return new(challenge, endpoint, reached, await probe.ConfigureAwait(false));
            }
            catch (Exception e) when (e is SocketException or CertwrightException or OperationCanceledException)
            {
                cancellationToken.ThrowIfCancellationRequested();
                return new(challenge, endpoint, reached, Describe(e));
            }
        }
    }

    private static string Describe(Exception e) =>
        e switch
        {
            CertwrightException => e.Message,
            SocketException { SocketErrorCode: SocketError.ConnectionRefused } => "refused the connection",
            SocketException { SocketErrorCode: not SocketError.TimedOut } => "cannot be reached from this machine",
            _ => "did not answer in time",
        };
}
