using System.Net;
using System.Net.Sockets;
using Certwright.Shared;
using DnsClient;
using DnsClient.Protocol;

namespace Certwright.Dns;

/// <summary>
/// One uncached query to one server. Only this class knows DnsClient, so that a run without queries never loads it.
/// </summary>
internal static class DnsWire
{
    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(3);

    public static IReadOnlyList<IPEndPoint> SystemResolvers()
    {
        if (SystemDns.IsOff)
        {
            return [];
        }

        try
        {
            return
            [
                .. NameServer
                    .ResolveNameServers(skipIPv6SiteLocal: true, fallbackToGooglePublicDns: false)
                    .Select(server => new IPEndPoint(IPAddress.Parse(server.Address), server.Port)),
            ];
        }
        catch (Exception e) when (e is InvalidOperationException or AggregateException)
        {
            return [];
        }
    }

    public static async Task<DnsAnswer> AskAsync(
        IPEndPoint server,
        string name,
        RecordType type,
        CancellationToken cancellationToken
    )
    {
        try
        {
            var client = new LookupClient(
                new LookupClientOptions(server)
                {
                    UseCache = false,
                    Retries = 1,
                    Timeout = Timeout,
                    ContinueOnDnsError = false,
                    ContinueOnEmptyResponse = false,
                    ExtendedDnsBufferSize = 1232,
                }
            );
            var response = await client
                .QueryAsync(name + ".", (QueryType)type, QueryClass.IN, cancellationToken)
                .WaitAsync(cancellationToken)
                .ConfigureAwait(false);
            return Read(response, name, type);
        }
        catch (Exception e) when (IsQueryFailure(e))
        {
            cancellationToken.ThrowIfCancellationRequested();
            return new() { Failure = e is ArgumentException ? "cannot be asked for such a name" : "did not answer" };
        }
    }

    private static bool IsQueryFailure(Exception e) =>
        e
            is DnsResponseException
                or DnsResponseParseException
                or SocketException
                or ArgumentException
                or OperationCanceledException;

    private static DnsAnswer Read(IDnsQueryResponse response, string name, RecordType type)
    {
        var header = response.Header;
        var own = response.Answers.Where(record => NameOf(record.DomainName) == name).ToList();
        var soa = response.Answers.Concat(response.Authorities).OfType<SoaRecord>().FirstOrDefault();
        var referral =
            soa is null
            && !header.HasAuthorityAnswer
            && !header.RecursionAvailable
            && response.Authorities.OfType<NsRecord>().Any();
        var code = header.ResponseCode;
        var conclusive = code is DnsHeaderResponseCode.NoError or DnsHeaderResponseCode.NotExistentDomain;
        if (own.Count > 0 || (conclusive && !referral))
        {
            var ofType = own.Where(record => (int)record.RecordType == (int)type);
            return new()
            {
                Authoritative = header.HasAuthorityAnswer,
                NoSuchName = own.Count == 0 && code == DnsHeaderResponseCode.NotExistentDomain,
                Values = [.. ofType.Select(ValueOf).OfType<string>()],
                Alias = own.OfType<CNameRecord>().Select(record => NameOf(record.CanonicalName)).FirstOrDefault(),
                Zone = soa is null ? null : NameOf(soa.DomainName),
            };
        }

        if (referral || code == DnsHeaderResponseCode.Refused)
        {
            return new() { Failure = "does not serve that zone", NotItsZone = true };
        }

        var codeName = code == DnsHeaderResponseCode.ServerFailure ? "SERVFAIL" : code.ToString();
        return new() { Failure = $"answered {codeName}" };
    }

    private static string? ValueOf(DnsResourceRecord record) =>
        record switch
        {
            AddressRecord address => address.Address.ToString(),
            TxtRecord text => string.Concat(text.Text),
            NsRecord server => NameOf(server.NSDName),
            CaaRecord caa => FormattableString.Invariant($"{caa.Flags} {caa.Tag} {caa.Value}"),
            _ => null,
        };

    // DnsClient keeps two spellings of an internationalized name, and ours is the one in A-labels.
    private static string NameOf(DnsString name) =>
        DnsNames.Normalize(System.Text.Ascii.IsValid(name.Value) ? name.Value : name.Original);
}
