using System.Collections.Concurrent;
using System.Net;
using Certwright.Configuration;

namespace Certwright.Dns;

/// <summary>Why a record cannot be called published.</summary>
/// <param name="Message">Which server said what.</param>
/// <param name="Certain">
/// Whether one of the zone's own servers lacks it. Silence, or a cache's answer, proves nothing about what the CA will
/// see.
/// </param>
internal sealed record PropagationLag(string Message, bool Certain)
{
    public string Remedy { get; init; } =
        "Check that the plugin writes to the zone that this server answers from. "
        + "If it is only slow, raise dnsPropagationTimeout; "
        + "if this machine sees other DNS than the CA does, set dnsResolvers, "
        + "or set dnsPropagationCheck to false and give the plugin a propagationDelay.";

    /// <summary>Whether the order ends here, without spending a validation.</summary>
    public bool Stops(SiteSettings settings) => Certain || settings.SelfCheck == SelfCheckMode.Require;
}

/// <summary>One wait for a set of TXT records to reach all of their servers.</summary>
internal sealed class Propagation(Resolver resolver, int port, TimeProvider time)
{
    private const int NamesAtOnce = 16;

    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(3);

    private readonly NameServers _servers = new(resolver, port);
    private readonly ConcurrentDictionary<object, bool> _heard = new();

    /// <summary>
    /// Null as soon as all agree; else what was still wrong at the deadline. It always looks at least once.
    /// </summary>
    public async Task<PropagationLag?> WaitAsync(
        IEnumerable<Challenge> challenges,
        TimeSpan timeout,
        CancellationToken cancellationToken
    )
    {
        var start = time.GetTimestamp();
        var pending = challenges.GroupBy(challenge => challenge.RecordName!, challenge => challenge.Value).ToList();
        var options = new ParallelOptions
        {
            MaxDegreeOfParallelism = NamesAtOnce,
            CancellationToken = cancellationToken,
        };
        for (var pause = FirstPause; ; pause = Shorter(2 * pause, LongestPause))
        {
            var lags = new PropagationLag?[pending.Count];
            await Parallel
                .ForAsync(0, lags.Length, options, async (i, token) =>
                    lags[i] = await LookAsync([pending[i].Key], [.. pending[i]], token).ConfigureAwait(false)
                )
                .ConfigureAwait(false);
            pending = [.. pending.Where((_, i) => lags[i] is not null)];
            var left = timeout - time.GetElapsedTime(start);
            if (pending.Count == 0 || left <= TimeSpan.Zero)
            {
                return Worst(lags);
            }

            await Task.Delay(Shorter(pause, left), time, cancellationToken).ConfigureAwait(false);
        }
    }

    private static TimeSpan Shorter(TimeSpan a, TimeSpan b) => a < b ? a : b;

    private static PropagationLag? Worst(IEnumerable<PropagationLag?> lags) =>
        lags.OfType<PropagationLag>().MaxBy(lag => lag.Certain);

    // A group counts once it has been heard from: this machine may lack a whole address family, and a silent one of
    // dnsResolvers may serve other zones.
    private object GroupOf(IPEndPoint server) => resolver.Pinned ? server : server.AddressFamily;

    private async Task<PropagationLag?> LookAsync(
        IReadOnlyList<string> chain,
        string[] values,
        CancellationToken cancellationToken
    )
    {
        var name = chain[^1];
        try
        {
            var servers = await _servers.OfAsync(name, cancellationToken).ConfigureAwait(false);
            var queries = servers.Select(server => AskAsync(server, name, cancellationToken));
            var replies = await Task.WhenAll(queries).ConfigureAwait(false);
            var counted = replies
                .Where(reply => !reply.Answer.NotItsZone && _heard.ContainsKey(GroupOf(reply.Server)))
                .ToList();
            if (counted.Count == 0)
            {
                var failures = replies.Select(reply => $"{reply.Server} {reply.Answer.Failure}");
                return new($"No server answers for {name}: {string.Join("; ", failures)}.", Certain: false)
                {
                    Remedy = resolver.Pinned
                        ? "Check that dnsResolvers names a server that answers for it."
                        : "Check the zone's name servers, and that this machine may send DNS queries to them. "
                            + "If it may not, set dnsResolvers, "
                            + "or set dnsPropagationCheck to false and give the plugin a propagationDelay.",
                };
            }

            List<PropagationLag?> lags = [];
            foreach (var (server, answer) in counted)
            {
                if (answer.Alias is null && values.Except(answer.Values).Any())
                {
                    var failure = answer.Failure ?? "does not have the TXT record";
                    lags.Add(new($"{server} {failure} for {name}.", Certain: answer.Authoritative));
                }
            }

            // The CA will follow a CNAME here, and some plugins write at its target by themselves.
            if (counted.Select(reply => reply.Answer.Alias).OfType<string>().FirstOrDefault() is { } target)
            {
                var longer = Resolver.Extend(chain, target);
                lags.Add(await LookAsync(longer, values, cancellationToken).ConfigureAwait(false));
            }

            return Worst(lags);
        }
        catch (CertwrightException e)
        {
            return new(e.Message, Certain: e is not DnsLookupException);
        }
    }

    private async Task<(IPEndPoint Server, DnsAnswer Answer)> AskAsync(
        IPEndPoint server,
        string name,
        CancellationToken cancellationToken
    )
    {
        var answer = await DnsWire.AskAsync(server, name, RecordType.Txt, cancellationToken).ConfigureAwait(false);
        if (answer.Failure is null)
        {
            _heard[GroupOf(server)] = true;
        }

        return (server, answer);
    }
}
