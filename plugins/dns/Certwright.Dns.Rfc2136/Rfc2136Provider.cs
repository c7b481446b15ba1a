using ARSoft.Tools.Net.Dns;
using ARSoft.Tools.Net.Dns.DynamicUpdate;
using DnsName = ARSoft.Tools.Net.DomainName;

namespace Certwright.Dns.Rfc2136;

[Plugin(
    "acme-dns-01-rfc2136",
    PluginKind.Dns01,
    Options = typeof(Rfc2136Options),
    Description = "Publishes dns-01 challenges by dynamic update, signed with TSIG, for BIND, Knot or PowerDNS."
)]
internal sealed class Rfc2136Provider(Rfc2136Options options)
    : IChallengeHandler,
        IChallengeTraits,
        IZoneLister,
        IDisposable
{
    private readonly SignedExchange _server = new(options);

    public ChallengeTraits Traits { get; } = options.ApplyTo(new());

    /// <summary>
    /// DNS cannot list zones, but the primary's answer about a name carries the SOA of the zone that holds it.
    /// </summary>
    public async Task<IReadOnlyList<string>> GetZonesAsync(ZoneQuery query, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        var zones = await Task.WhenAll(
                query.RecordNames.Distinct().Select(name => FindZoneAsync(DnsName.Parse(name), cancellationToken))
            )
            .ConfigureAwait(false);
        return [.. zones.OfType<DnsName>().Select(zone => zone.ToString().TrimEnd('.').ToLowerInvariant()).Distinct()];
    }

    public async Task SetAsync(Challenge challenge, CancellationToken cancellationToken)
    {
        var name = DnsName.Parse(challenge.RecordName!);

        // A new record's TTL becomes that of the whole set (RFC 2181, section 5.2), and others' records must end as
        // they began.
        var ttl = Records(await _server.QueryAsync(name, RecordType.Txt, cancellationToken).ConfigureAwait(false), name)
            .FirstOrDefault()
            ?.TimeToLive
            ?? options.Ttl;
        var update = new DnsUpdateMessage { ZoneName = DnsName.Parse(challenge.Zone!) };

        // Beside a CNAME the server would drop the record, and report success (RFC 2136, section 3.4.2.2).
        update.Prequisites.Add(new RecordNotExistsPrequisite(name, RecordType.CName));
        update.Updates.Add(new AddRecordUpdate(new TxtRecord(name, ttl, challenge.Value)));
        Check((await _server.UpdateAsync(update, cancellationToken).ConfigureAwait(false)).ReturnCode, challenge);
    }

    public async Task<IReadOnlyList<string>> GetAsync(Challenge challenge, CancellationToken cancellationToken)
    {
        var name = DnsName.Parse(challenge.RecordName!);
        var reply = await _server.QueryAsync(name, RecordType.Txt, cancellationToken).ConfigureAwait(false);
        Check(reply.ReturnCode is ReturnCode.NxDomain ? ReturnCode.NoError : reply.ReturnCode, challenge);
        return [.. Records(reply, name).Select(record => string.Concat(record.TextParts))];
    }

    public async Task RemoveAsync(Challenge challenge, CancellationToken cancellationToken)
    {
        var update = new DnsUpdateMessage { ZoneName = DnsName.Parse(challenge.Zone!) };
        update.Updates.Add(
            new DeleteRecordUpdate(new TxtRecord(DnsName.Parse(challenge.RecordName!), 0, challenge.Value))
        );
        Check((await _server.UpdateAsync(update, cancellationToken).ConfigureAwait(false)).ReturnCode, challenge);
    }

    public void Dispose() => _server.Dispose();

    private static IEnumerable<TxtRecord> Records(DnsMessage reply, DnsName name) =>
        reply.AnswerRecords.OfType<TxtRecord>().Where(record => record.Name.Equals(name));

    private async Task<DnsName?> FindZoneAsync(DnsName name, CancellationToken cancellationToken)
    {
        var reply = await _server.QueryAsync(name, RecordType.Soa, cancellationToken).ConfigureAwait(false);
        return !reply.IsAuthoritiveAnswer ? null
            : reply.AnswerRecords.OfType<CNameRecord>().Any() && name.LabelCount > 1
                ? await FindZoneAsync(name.GetParentName(), cancellationToken).ConfigureAwait(false)
            : reply.AnswerRecords.Concat(reply.AuthorityRecords).OfType<SoaRecord>().FirstOrDefault()?.Name;
    }

    private void Check(ReturnCode code, Challenge challenge)
    {
        var (problem, remedy) = code switch
        {
            ReturnCode.NoError => (null, null),
            ReturnCode.Refused => (
                $"refused the key {options.KeyName} access to {challenge.RecordName} (REFUSED)",
                $"Give the key permission to query {challenge.Zone} and to update TXT records at that name; "
                    + "in BIND, with update-policy or allow-update."
            ),
            ReturnCode.NotAuthoritive or ReturnCode.NotZone => (
                $"does not hold {challenge.RecordName} in a zone {challenge.Zone}",
                "Set the server option to that zone's primary."
            ),
            ReturnCode.YXRRSet => (
                $"has a CNAME at {challenge.RecordName}, so no TXT record can go there",
                "Remove the CNAME, or let Certwright follow it."
            ),
            _ => (
                $"answered {code} for {challenge.RecordName}",
                "See the server's log. BIND must be able to write a journal beside the zone's file."
            ),
        };
        if (problem is not null)
        {
            throw new CertwrightException($"{_server.Peer} {problem}.") { Remedy = remedy };
        }
    }
}
