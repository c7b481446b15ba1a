using System.Net;
using System.Net.Sockets;
using BitFaster.Caching.Lru;
using Certwright.Configuration;
using Certwright.Dns;

namespace Certwright.Challenges.Probing;

/// <summary>Fetches an http-01 or tls-alpn-01 response from each address of a name, as the CA would.</summary>
internal sealed class Prober(IHostEndpoints endpoints, DnsResolvers resolvers, TimeProvider time)
{
    // What each name's last check found, until the end of its order asks.
    private readonly ClassicLru<DomainName, IReadOnlyList<ProbeResult>> _lastChecks = new(4096);

    /// <summary>Tries every address at once, and is done within <paramref name="patience"/>.</summary>
    /// <exception cref="CertwrightException">The name has no address.</exception>
    public async Task<IReadOnlyList<ProbeResult>> ProbeAllAsync(
        SitePlan plan,
        Challenge challenge,
        TimeSpan patience,
        CancellationToken cancellationToken
    )
    {
        IReadOnlyList<ProbeResult> probes = [];
        try
        {
            return probes = await ProbeFoundAsync(plan, challenge, Find, patience, cancellationToken)
                .ConfigureAwait(false);
        }
        finally
        {
            _lastChecks.AddOrUpdate(challenge.Name, probes);
        }

        Task<IReadOnlyList<IPEndPoint>> Find(ProbeRoute route, CancellationToken token) =>
            route.FindAsync(challenge.Name, IsTls(challenge), token);
    }

    /// <summary>
    /// What <see cref="ProbeAllAsync"/> last found: none when it got no address, and null if it was not called.
    /// </summary>
    public IReadOnlyList<ProbeResult>? TakeLastCheck(DomainName name) =>
        _lastChecks.TryRemove(name, out var probes) ? probes : null;

    /// <summary>Tries these addresses, whatever DNS says.</summary>
    public Task<IReadOnlyList<ProbeResult>> ProbeAsync(
        SitePlan plan,
        Challenge challenge,
        IReadOnlyList<IPAddress> addresses,
        TimeSpan patience,
        CancellationToken cancellationToken
    ) =>
        ProbeFoundAsync(
            plan,
            challenge,
            (route, _) => Task.FromResult(route.EndpointsOf(challenge.Name, addresses, IsTls(challenge))),
            patience,
            cancellationToken
        );

    /// <summary>Only connects to these addresses, and so needs no response to be published.</summary>
    public Task<ProbeResult[]> KnockAsync(
        SitePlan plan,
        Challenge challenge,
        IReadOnlyList<IPAddress> addresses,
        TimeSpan patience,
        CancellationToken cancellationToken
    )
    {
        var route = new ProbeRoute(endpoints, resolvers, time, plan, patience / 2);
        return Task.WhenAll(route.EndpointsOf(challenge.Name, addresses, IsTls(challenge)).Select(KnockOneAsync));

        async Task<ProbeResult> KnockOneAsync(IPEndPoint endpoint)
        {
            try
            {
                var connection = await route.ConnectAsync(endpoint, cancellationToken).ConfigureAwait(false);
                await connection.DisposeAsync().ConfigureAwait(false);
                return new(challenge, endpoint, Reached: true, "was not asked");
            }
            catch (Exception e) when (e is SocketException or CertwrightException)
            {
                return new(challenge, endpoint, Reached: false, Describe(e));
            }
        }
    }

    /// <summary>Tries this machine's own listener.</summary>
    public async Task<ProbeResult> ProbeListenerAsync(
        SitePlan plan,
        Challenge challenge,
        TimeSpan patience,
        CancellationToken cancellationToken
    )
    {
        return (await ProbeFoundAsync(plan, challenge, Find, patience, cancellationToken).ConfigureAwait(false))[0];

        Task<IReadOnlyList<IPEndPoint>> Find(ProbeRoute route, CancellationToken token) =>
            Task.FromResult<IReadOnlyList<IPEndPoint>>([route.Listener(IsTls(challenge))]);
    }

    private static bool IsTls(Challenge challenge) => challenge.Type == ChallengeTypes.TlsAlpn01;

    private async Task<IReadOnlyList<ProbeResult>> ProbeFoundAsync(
        SitePlan plan,
        Challenge challenge,
        Func<ProbeRoute, CancellationToken, Task<IReadOnlyList<IPEndPoint>>> find,
        TimeSpan patience,
        CancellationToken cancellationToken
    )
    {
        using var deadline = new CancellationTokenSource(patience, time);
        using var linked = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, deadline.Token);
        var route = new ProbeRoute(endpoints, resolvers, time, plan, patience / 2);
        var usesWebroot = plan.UsesWebroot(challenge.Type);

        try
        {
            var addresses = await find(route, linked.Token).ConfigureAwait(false);
            return await Task.WhenAll(addresses.Select(ProbeOneAsync)).ConfigureAwait(false);
        }
        catch (OperationCanceledException) when (!cancellationToken.IsCancellationRequested)
        {
            throw new DnsLookupException($"Could not look up {challenge.Name} within {Durations.Format(patience)}.")
            {
                Remedy = "Check the domain's name servers, or set dnsResolvers.",
            };
        }

        async Task<ProbeResult> ProbeOneAsync(IPEndPoint endpoint)
        {
            var reached = false;
            try
            {
                var connection = await route.ConnectAsync(endpoint, linked.Token).ConfigureAwait(false);
                reached = true;
                var http = new HttpProbe(route, challenge);
                var probe = IsTls(challenge)
                    ? AlpnProbe.ShakeAsync(connection, challenge, linked.Token)
                    : http.FetchAsync(connection, endpoint.Address, linked.Token);
                var problem = await probe.ConfigureAwait(false);
                return new(challenge, endpoint, reached, problem) { Reply = http.LastReply, UsesWebroot = usesWebroot };
            }
            catch (Exception e) when (e is SocketException or CertwrightException or OperationCanceledException)
            {
                cancellationToken.ThrowIfCancellationRequested();
                return new(challenge, endpoint, reached, Describe(e)) { UsesWebroot = usesWebroot };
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
