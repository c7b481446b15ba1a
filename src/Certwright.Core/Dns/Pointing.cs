using System.Net;

namespace Certwright.Dns;

/// <summary>Where a name leads.</summary>
/// <param name="Aliases">The targets of its CNAMEs, in order.</param>
/// <param name="Addresses">Those at the end, IPv6 first.</param>
/// <param name="Zone">The zone that holds the name, when the answer told.</param>
internal sealed record Pointing(IReadOnlyList<string> Aliases, IReadOnlyList<IPAddress> Addresses, string? Zone)
{
    private const int MaxAddresses = 8;

    /// <summary>The answers of which one must change before the name leads wholly elsewhere.</summary>
    public IReadOnlyList<DnsFact> Facts { get; init; } = [];

    /// <summary>Whether its IPv6 addresses could not be read.</summary>
    public bool IsPartial { get; init; }

    /// <summary>For a wildcard, it looks up a name that only the wildcard's record answers for.</summary>
    /// <exception cref="CertwrightException">A look-up failed, or the CNAMEs do not end.</exception>
    public static async Task<Pointing> FindAsync(
        Resolver resolver,
        DomainName name,
        CancellationToken cancellationToken
    )
    {
        var asked = name.IsWildcard ? $"certwright-any-name.{name.BaseName}" : name.Value;
        var chain = await FollowAsync(resolver, asked, RecordType.A, cancellationToken).ConfigureAwait(false);
        var (aliases, last) = chain;
        var zone = aliases.Count == 0 && last.Zone is { } told && DnsNames.IsIn(asked, told) ? told : null;
        var byV4 = new Pointing(aliases, AddressesIn(last), zone) { Facts = chain.Facts };
        if (last.NoSuchName)
        {
            return byV4;
        }

        try
        {
            var end = chain.Facts[^1].Name;
            var v6 = await resolver.AskAsync(end, RecordType.Aaaa, cancellationToken).ConfigureAwait(false);
            return v6.Values.Count == 0 && last.Values.Count > 0
                ? byV4
                : byV4 with
                {
                    Addresses = [.. AddressesIn(v6), .. byV4.Addresses],
                    Facts = [.. chain.Facts, new(end, RecordType.Aaaa, v6)],
                };
        }
        catch (DnsLookupException) when (last.Values.Count > 0)
        {
            // A CA goes on with the family that answers.
            return byV4 with { IsPartial = true };
        }
    }

    public static async Task<AliasChain> FollowAsync(
        Resolver resolver,
        string name,
        RecordType type,
        CancellationToken cancellationToken
    )
    {
        List<DnsFact> facts = [];
        for (IReadOnlyList<string> chain = [name]; ; )
        {
            try
            {
                var answer = await resolver.AskAsync(chain[^1], type, cancellationToken).ConfigureAwait(false);
                facts.Add(new(chain[^1], type, answer));
            }
            catch (DnsLookupException) when (chain.Count > 1 && type == RecordType.Cname)
            {
                // The CNAMEs so far may be all that the caller needs.
                facts.Add(DnsFact.Unanswered(chain[^1], type));
            }

            if (facts[^1].Answer.Alias is not { } alias)
            {
                return new(facts);
            }

            chain = Resolver.Extend(chain, alias);
        }
    }

    private static List<IPAddress> AddressesIn(DnsAnswer answer) =>
        [.. answer.Values.Take(MaxAddresses).Select(IPAddress.Parse)];
}
