using System.Net;

namespace Certwright.Dns;

/// <summary>
/// Looks names up without a cache. It follows CNAMEs itself, since its servers may each hold some zones and refuse the
/// rest.
/// </summary>
/// <param name="servers">The servers to ask, in order.</param>
/// <param name="pinned">Whether they come from <c>dnsResolvers</c>, so that no other may be asked.</param>
/// <param name="time">The engine's clock.</param>
internal sealed class Resolver(IReadOnlyList<IPEndPoint> servers, bool pinned, TimeProvider time)
{
    public const int MaxAliases = 8;

    private const int MaxAddresses = 8;

    private static readonly TimeSpan HeadStart = TimeSpan.FromMilliseconds(500);

    public IReadOnlyList<IPEndPoint> Servers => servers;

    public bool Pinned => pinned;

    public DnsQuery Query { get; init; } = DnsWire.AskAsync;

    /// <summary>Gives a name's own servers, which are asked before the others.</summary>
    public Func<string, CancellationToken, Task<IReadOnlyList<IPEndPoint>>>? OwnServers { get; init; }

    /// <summary>Adds a CNAME's target to the names that led to it.</summary>
    /// <exception cref="CertwrightException">
    /// That makes a loop or too long a chain, or the target is no plain name.
    /// </exception>
    public static IReadOnlyList<string> Extend(IReadOnlyList<string> chain, string target)
    {
        if (!DnsNames.IsPlain(target))
        {
            throw BadChain($"{chain[^1]} is a CNAME to {NameSyntax.Quote(target)}, which is not a plain DNS name.");
        }

        if (chain.Contains(target))
        {
            throw BadChain($"The CNAMEs of {chain[0]} form a loop: {string.Join(" -> ", chain)} -> {target}.");
        }

        if (chain.Count > MaxAliases)
        {
            throw BadChain($"{chain[0]} leads through more than {MaxAliases} CNAMEs.");
        }

        return [.. chain, target];

        CertwrightException BadChain(string problem) =>
            new(problem) { Remedy = $"Point the CNAME at {chain[0]} straight at its final name, or remove it." };
    }

    /// <summary>The first real answer. The next server is asked as soon as one fails or is slow.</summary>
    /// <exception cref="DnsLookupException">No server gave one.</exception>
    public async Task<DnsAnswer> AskAsync(string name, RecordType type, CancellationToken cancellationToken)
    {
        if (!pinned && DnsNames.IsLocalhost(name))
        {
            return new() { Authoritative = true, Zone = "localhost" };
        }

        var candidates = OwnServers is null
            ? servers
            : [.. await OwnServers(name, cancellationToken).ConfigureAwait(false), .. servers];
        if (candidates is [var only])
        {
            var answer = await Query(only, name, type, cancellationToken).ConfigureAwait(false);
            return answer.Failure is null
                ? answer with
                {
                    Server = only,
                }
                : throw Unanswered(name, candidates, [answer]);
        }

        using var done = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        var asked = new List<Task<DnsAnswer>>();
        try
        {
            while (true)
            {
                cancellationToken.ThrowIfCancellationRequested();
                List<Task> waits = [.. asked.Where(query => !query.IsCompleted)];
                var answered = asked.Find(query => query is { IsCompletedSuccessfully: true, Result.Failure: null });
                if (answered is not null)
                {
                    return await answered.ConfigureAwait(false) with { Server = candidates[asked.IndexOf(answered)] };
                }

                if (asked.Count < candidates.Count)
                {
                    asked.Add(Query(candidates[asked.Count], name, type, done.Token));
                    waits.Add(asked[^1]);
                    if (asked.Count < candidates.Count)
                    {
                        waits.Add(Task.Delay(HeadStart, time, done.Token));
                    }
                }

                if (waits.Count == 0)
                {
                    throw Unanswered(name, candidates, await Task.WhenAll(asked).ConfigureAwait(false));
                }

                await Task.WhenAny(waits).ConfigureAwait(false);
            }
        }
        finally
        {
            await done.CancelAsync().ConfigureAwait(false);
        }
    }

    /// <summary>
    /// Asks the server that gave the fact, which saves finding it again, and the others only if it fails. When all do,
    /// the answer has a <see cref="DnsAnswer.Failure"/>. A cache would repeat itself, so it is not asked first.
    /// </summary>
    public async Task<DnsAnswer> AskAgainAsync(DnsFact fact, CancellationToken cancellationToken)
    {
        if (fact.Answer.Server is { } server && (pinned || fact.Answer.Authoritative))
        {
            var answer = await Query(server, fact.Name, fact.Type, cancellationToken).ConfigureAwait(false);
            if (answer.Failure is null || (pinned && servers.Count == 1))
            {
                return answer;
            }
        }

        try
        {
            return await AskAsync(fact.Name, fact.Type, cancellationToken).ConfigureAwait(false);
        }
        catch (DnsLookupException e)
        {
            return new() { Failure = e.Message };
        }
    }

    /// <summary>The records at the end of the name's CNAMEs.</summary>
    public async Task<IReadOnlyList<string>> ValuesAsync(
        string name,
        RecordType type,
        CancellationToken cancellationToken
    ) => (await FollowAsync(name, type, cancellationToken).ConfigureAwait(false)).Values;

    /// <summary>The name at the end of the CNAMEs, and its records.</summary>
    public async Task<(string Owner, IReadOnlyList<string> Values)> FollowAsync(
        string name,
        RecordType type,
        CancellationToken cancellationToken
    )
    {
        for (IReadOnlyList<string> chain = [name]; ; )
        {
            var answer = await AskAsync(chain[^1], type, cancellationToken).ConfigureAwait(false);
            if (answer.Alias is null)
            {
                return (chain[^1], answer.Values);
            }

            chain = Extend(chain, answer.Alias);
        }
    }

    /// <summary>
    /// Up to eight addresses of each family, IPv6 first as a CA tries them. One family's failure counts only if the
    /// other has none.
    /// </summary>
    public async Task<IReadOnlyList<IPAddress>> AddressesAsync(string host, CancellationToken cancellationToken)
    {
        if (DnsNames.IsLocalhost(host))
        {
            return [IPAddress.Loopback];
        }

        Task<IReadOnlyList<string>>[] lookups =
        [
            ValuesAsync(host, RecordType.Aaaa, cancellationToken),
            ValuesAsync(host, RecordType.A, cancellationToken),
        ];
        Task both = Task.WhenAll(lookups);
        await both.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        List<IPAddress> found =
        [
            .. lookups
                .Where(lookup => lookup.IsCompletedSuccessfully)
                .SelectMany(lookup => lookup.Result.Take(MaxAddresses))
                .Select(IPAddress.Parse),
        ];
        if (found.Count == 0)
        {
            // Throws if a lookup failed.
            await both.ConfigureAwait(false);
        }

        return found;
    }

    /// <summary>The zone that holds the name, by its SOA.</summary>
    public async Task<string> ZoneOfAsync(string name, CancellationToken cancellationToken)
    {
        foreach (var ancestor in DnsNames.Climb(name))
        {
            var answer = await AskAsync(ancestor, RecordType.Soa, cancellationToken).ConfigureAwait(false);

            // The SOA that comes with a CNAME is its target's.
            if (answer is { Alias: null, Zone: { } zone } && DnsNames.IsIn(ancestor, zone))
            {
                return zone;
            }
        }

        throw new DnsLookupException($"No zone holds {name}: neither it nor a name above it has an SOA record.")
        {
            Remedy = "Check that the domain is registered and delegated.",
        };
    }

    private DnsLookupException Unanswered(string name, IReadOnlyList<IPEndPoint> asked, DnsAnswer[] answers)
    {
        var failures = answers.Select((answer, i) => $"{asked[i]} {answer.Failure}");
        var reason = answers.Length == 0 ? "this machine has no DNS resolver" : string.Join("; ", failures);
        return new($"Could not look up {name}: {reason}.")
        {
            NobodysZone = pinned && answers.All(answer => answer.NotItsZone),
            Remedy = pinned
                ? "Check that dnsResolvers names a server that answers for it."
                : "Check the domain's name servers and DNSSEC, or set dnsResolvers.",
        };
    }
}
