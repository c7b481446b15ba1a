using System.Net;
using System.Net.Sockets;
using System.Text;
using Certwright.LocalCa.Hosting;
using Certwright.LocalCa.Protocol;
using Certwright.Shared;
using DnsClient;
using DnsClient.Protocol;

namespace Certwright.LocalCa.Validation;

/// <summary>
/// Looks names up without a cache, at the given servers or else the system's. It follows CNAMEs itself, since those
/// servers may not recurse.
/// </summary>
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
        records.AddRange(
            await QueryAsync<AddressRecord>(host, QueryType.AAAA, cancellationToken).ConfigureAwait(false)
        );
        return records.Count > 0
            ? [.. records.Select(record => record.Address)]
            : throw Failure(host, "it has no A or AAAA record");
    }

    public async Task<string[]> TextsAsync(string name, CancellationToken cancellationToken) =>
        IsLocalhost(name) && servers().Count == 0
            ? []
            :
            [
                .. (await QueryAsync<TxtRecord>(name, QueryType.TXT, cancellationToken).ConfigureAwait(false)).Select(
                    record => string.Concat(record.Text)
                ),
            ];

    // RFC 6761 §6.3.
    private static bool IsLocalhost(string name) => $".{name}".EndsWith(".localhost", StringComparison.Ordinal);

    // DnsClient keeps two spellings of an internationalized name, and ours is the one in A-labels.
    private static string NameOf(DnsString name) =>
        (Ascii.IsValid(name.Value) ? name.Value : name.Original).TrimEnd('.');

    private static ProblemException Failure(string name, string why) => new("dns", $"Could not look up {name}: {why}.");

    private static IReadOnlyCollection<NameServer> SystemServers() =>
        SystemDns.IsOff ? [] : NameServer.ResolveNameServers(true, fallbackToGooglePublicDns: false);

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
        var current = name;
        for (var aliases = 0; aliases <= MaxAliases; aliases++)
        {
            var records = await AskAsync(current, type, cancellationToken).ConfigureAwait(false);
            if (records.OfType<CNameRecord>().FirstOrDefault() is not { } alias)
            {
                return [.. records.OfType<T>()];
            }

            current = NameOf(alias.CanonicalName);
        }

        throw Failure(name, $"it leads through more than {MaxAliases} CNAMEs");
    }

    // The first server that knows decides. DnsClient's own fail-over would pass over "no such record" too.
    private async Task<List<DnsResourceRecord>> AskAsync(
        string name,
        QueryType type,
        CancellationToken cancellationToken
    )
    {
        var failures = new List<string>();
        var nameServers = servers() is { Count: > 0 } given
            ? given.Select(endpoint => new NameServer(endpoint))
            : SystemServers();
        foreach (var server in nameServers)
        {
            try
            {
                var client = new LookupClient(new LookupClientOptions(server) { UseCache = false, Retries = 1 });
                var response = await client
                    .QueryAsync(name + ".", type, QueryClass.IN, cancellationToken)
                    .ConfigureAwait(false);
                var records = response
                    .Answers.Where(record => NameOf(record.DomainName).Equals(name, StringComparison.OrdinalIgnoreCase))
                    .ToList();
                var code = response.Header.ResponseCode;
                var isAnswer = code is DnsHeaderResponseCode.NoError or DnsHeaderResponseCode.NotExistentDomain;
                if (records.Count > 0 || isAnswer)
                {
                    return records;
                }

                failures.Add($"{server} answered \"{response.ErrorMessage}\"");
            }
            catch (Exception e) when (e is DnsResponseException or ArgumentException)
            {
                cancellationToken.ThrowIfCancellationRequested();
                failures.Add($"{server}: {e.Message.TrimEnd('.')}");
            }
        }

        throw Failure(name, failures.Count > 0 ? string.Join("; ", failures) : "this machine has no DNS server");
    }
}
