using System.Net;

namespace Certwright.Dns;

/// <summary>Where a name leads.</summary>
/// <param name="Aliases">The targets of its CNAMEs, in order.</param>
/// <param name="Addresses">Those at the end, IPv6 first.</param>
/// <param name="Zone">The zone that holds the name, when the answer told.</param>
internal sealed record Pointing(IReadOnlyList<string> Aliases, IReadOnlyList<IPAddress> Addresses, string? Zone)
{
    private const int MaxAddresses = 8;

    /// <exception cref="CertwrightException">A look-up failed, or the CNAMEs do not end.</exception>
    public static async Task<Pointing> FindAsync(Resolver resolver, string name, CancellationToken cancellationToken)
    {
        var (aliases, last) = await FollowAsync(resolver, name, RecordType.A, cancellationToken).ConfigureAwait(false);
        var zone = aliases.Count == 0 && last.Zone is { } told && DnsNames.IsIn(name, told) ? told : null;
        if (last.NoSuchName)
        {
            return new(aliases, [], zone);
        }

        IReadOnlyList<string> v6 = [];
        try
        {
            var end = aliases.Count > 0 ? aliases[^1] : name;
            v6 = (await resolver.AskAsync(end, RecordType.Aaaa, cancellationToken).ConfigureAwait(false)).Values;
        }
        catch (DnsLookupException) when (last.Values.Count > 0)
        {
            // A CA goes on with the family that answers.
        }

        var addresses = v6.Take(MaxAddresses).Concat(last.Values.Take(MaxAddresses));
        return new(aliases, [.. addresses.Select(IPAddress.Parse)], zone);
    }

    /// <summary>Gives the name's CNAME targets, and the answer at their end.</summary>
    public static async Task<(IReadOnlyList<string> Aliases, DnsAnswer Last)> FollowAsync(
        Resolver resolver,
        string name,
        RecordType type,
        CancellationToken cancellationToken
    )
    {
        for (IReadOnlyList<string> chain = [name]; ; )
        {
            DnsAnswer answer;
            try
            {
                answer = await resolver.AskAsync(chain[^1], type, cancellationToken).ConfigureAwait(false);
            }
            catch (DnsLookupException) when (chain.Count > 1 && type == RecordType.Cname)
            {
                // The CNAME is known, and is what the caller judges.
                answer = new();
            }

            if (answer.Alias is null)
            {
                return ([.. chain.Skip(1)], answer);
            }

            chain = Resolver.Extend(chain, answer.Alias);
        }
    }
}
