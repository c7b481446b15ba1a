using System.Net.Sockets;
using Certwright.Dns.Standalone.Wire;

namespace Certwright.Dns.Standalone;

/// <summary>Decides the answer to a query.</summary>
/// <param name="zone">The zone.</param>
/// <param name="findValues">Gives the TXT values of a name.</param>
internal sealed class ChallengeZone(
    ZoneApex zone,
    Func<ProofQuery, CancellationToken, Task<IReadOnlyList<string>>> findValues
)
{
    // Neither a challenge record nor its absence may linger in a cache.
    private const int Brief = 1;
    private const int Lasting = 3600;

    public async Task<DnsReply> AnswerAsync(DnsQuery query, CancellationToken cancellationToken)
    {
        if (Objection(query) is { } code)
        {
            return new(code);
        }

        IReadOnlyList<ResourceRecord> answers = query.Type switch
        {
            RecordType.Soa or RecordType.Any when query.Name == zone.Name => [Soa()],
            RecordType.Ns when query.Name == zone.Name => [new(RecordType.Ns, Lasting, DnsReply.Name(zone.NameServer))],
            RecordType.A or RecordType.Aaaa when query.Name == zone.NameServer =>
            [
                .. Addresses().Where(record => record.Type == query.Type),
            ],
            RecordType.Txt or RecordType.Any when !query.Name.Contains('?', StringComparison.Ordinal) =>
            [
                .. (
                    await findValues(new(ChallengeTypes.Dns01, query.Name), cancellationToken).ConfigureAwait(false)
                ).Select(value => new ResourceRecord(RecordType.Txt, Brief, DnsReply.Text(value))),
            ],
            _ => [],
        };

        // Never NXDOMAIN: that would also deny every name below, where a challenge may be (RFC 8020).
        return new(ReplyCode.NoError)
        {
            Answers = answers,
            Authority = answers.Count > 0 ? [] : [Soa() with { Owner = zone.Name }],
        };
    }

    private ReplyCode? Objection(DnsQuery query) =>
        query switch
        {
            { IsStandard: false } => ReplyCode.NotImplemented,
            { Question: [] } => ReplyCode.FormatError,
            { Edns.Version: > 0 } => ReplyCode.BadVersion,
            { Class: not DnsQuery.Internet } or { Type: RecordType.Axfr or RecordType.Ixfr } => ReplyCode.Refused,
            _ => zone.Holds(query.Name) ? null : ReplyCode.Refused,
        };

    private IEnumerable<ResourceRecord> Addresses() =>
        zone.Addresses.Select(address => new ResourceRecord(
            address.AddressFamily == AddressFamily.InterNetwork ? RecordType.A : RecordType.Aaaa,
            Lasting,
            address.GetAddressBytes()
        ));

    // Nothing is transferred, so only the last number, the time to remember an absence (RFC 2308), has any effect.
    private ResourceRecord Soa()
    {
        int[] numbers = [1, Lasting, Lasting, 24 * Lasting, Brief];
        return new(
            RecordType.Soa,
            Brief,
            [
                .. DnsReply.Name(zone.NameServer),
                .. DnsReply.Name("nobody.invalid"),
                .. numbers.SelectMany(DnsReply.Long),
            ]
        );
    }
}
