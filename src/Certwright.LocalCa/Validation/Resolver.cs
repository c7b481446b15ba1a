using System.Net;
using System.Net.Sockets;
using Certwright.LocalCa.Hosting;
using Certwright.LocalCa.Protocol;
using DnsClient;
using DnsClient.Protocol;

namespace Certwright.LocalCa.Validation;

/// <summary>Looks names up without a cache, at the given servers or else the system's. It follows CNAMEs itself, since those servers may not recurse.</summary>
internal sealed class Resolver(Func<IReadOnlyList<IPEndPoint>> servers)
{
    private const int MaxAliases = 8;

    public async Task<IPAddress[]> AddressesAsync(string host, CancellationToken cancellationToken)
    {
        if (IPAddress.TryParse(host, out var literal))
        {
            return [literal];
        }

        if (IsLocalhost(host))
        {
            return Addresses.Loopback;
        }

        if (servers().Count == 0)
        {
            return await AskSystemAsync(host, cancellationToken).ConfigureAwait(false);
        }

        var records = await QueryAsync<AddressRecord>(host, QueryType.A, cancellationToken).ConfigureAwait(false);
        records.AddRange(await QueryAsync<AddressRecord>(host, QueryType.AAAA, cancellationToken).ConfigureAwait(false));
        return records.Count > 0 ? [.. records.Select(record => record.Address)] : throw Failure(host, "it has no A or AAAA record");
    }

    public async Task<string[]> TextsAsync(string name, CancellationToken cancellationToken) => IsLocalhost(name) && servers().Count == 0
        ? []
        : [.. (await QueryAsync<TxtRecord>(name, QueryType.TXT, cancellationToken).ConfigureAwait(false)).Select(record => string.Concat(record.Text))];

    // RFC 6761 §6.3.
    private static bool IsLocalhost(string name) => $".{name}".EndsWith(".localhost", StringComparison.Ordinal);

    private static ProblemException Failure(string name, string why) => new("dns", $"Could not look up {name}: {why}.");

    // Unlike a DNS query, this also reads the hosts file.
    private static async Task<IPAddress[]> AskSystemAsync(string host, CancellationToken cancellationToken)
    {
        try
        {
            return await Dns.GetHostAddressesAsync(host, cancellationToken).ConfigureAwait(false);
        }
        catch (SocketException e)
        {
            throw Failure(host, e.Message);
        }
    }

    private async Task<List<T>> QueryAsync<T>(string name, QueryType type, CancellationToken cancellationToken)
        where T : DnsResourceRecord
    {
        var options = servers() is { Count: > 0 } given ? new LookupClientOptions(given.ToArray()) : new LookupClientOptions();
        options.UseCache = false;
        options.UseRandomNameServer = false;
        var client = new LookupClient(options);
        var current = name + ".";
        for (var aliases = 0; aliases <= MaxAliases; aliases++)
        {
            IDnsQueryResponse response;
            try
            {
                response = await client.QueryAsync(current, type, QueryClass.IN, cancellationToken).ConfigureAwait(false);
            }
            catch (Exception e) when (e is DnsResponseException or ArgumentException)
            {
                cancellationToken.ThrowIfCancellationRequested();
                throw Failure(name, e.Message.TrimEnd('.'));
            }

            var answers = response.Answers.Where(record => record.DomainName.Value.Equals(current, StringComparison.OrdinalIgnoreCase)).ToList();
            if (answers.OfType<CNameRecord>().FirstOrDefault() is not { } alias)
            {
                return response.Header.ResponseCode is DnsHeaderResponseCode.NoError or DnsHeaderResponseCode.NotExistentDomain
                    ? [.. answers.OfType<T>()]
                    : throw Failure(name, $"{response.NameServer} answered \"{response.ErrorMessage}\"");
            }

            current = alias.CanonicalName.Value;
        }

        throw Failure(name, $"it leads through more than {MaxAliases} CNAMEs");
    }
}
