using System.Text;
using System.Xml.Linq;
using Certwright.PluginSdk;
using static Certwright.Dns.Route53.Route53Api;

namespace Certwright.Dns.Route53;

[Plugin(
    "acme-dns-01-route53",
    PluginKind.Dns01,
    Options = typeof(Route53Options),
    Description = "Publishes dns-01 challenges in Amazon Route 53."
)]
internal sealed class Route53Provider : RecordSetProvider, IZoneLister, IDisposable
{
    private const int MaxPolls = 45;

    private static readonly TimeSpan PollInterval = TimeSpan.FromSeconds(4);

    private readonly Route53Options _options;
    private readonly TimeProvider _time;
    private readonly ApiClient _api;
    private readonly ZoneCache _zones;

    public Route53Provider(Route53Options options, HttpClient http, TimeProvider time)
        : base(
            options,
            time,
            new()
            {
                DefaultTtl = 10,
                Traits = new() { CallTimeout = TimeSpan.FromMinutes(5) },
            }
        )
    {
        _options = options;
        _time = time;
        _api = new(http, time, Profile(options, time));
        _zones = new(Name, "hostedZoneId", time, ListZonesAsync);
    }

    public Task<IReadOnlyList<string>> GetZonesAsync(ZoneQuery query, CancellationToken cancellationToken) =>
        _zones.GetNamesAsync(cancellationToken);

    public void Dispose() => _zones.Dispose();

    protected override Task<string> FindZoneIdAsync(string zone, CancellationToken cancellationToken) =>
        _zones.FindIdAsync(zone, cancellationToken);

    protected override string Format(string value) => DnsText.Quote(value);

    protected override async Task<TxtRecordSet> ReadAsync(RecordPlace place, CancellationToken cancellationToken)
    {
        // The name and type are where the list starts, so the first set may be another's.
        var set = await FirstSetAsync(
                new(HttpMethod.Get, $"hostedzone/{place.ZoneId}/rrset?maxitems=1&name={place.Name}.&type=TXT"),
                cancellationToken
            )
            .ConfigureAwait(false);
        if (set is null || !place.HasName(set.Need("Name").Value) || set.Need("Type").Value != "TXT")
        {
            return new([]);
        }

        return (set.Find("SetIdentifier") ?? set.Find("AliasTarget")) is null
            ? new([.. set.Need("ResourceRecords").Elements().Select(record => record.Need("Value").Value)])
            {
                Ttl = (int)set.Need("TTL"),
            }
            : throw new CertwrightException($"{Name}: the TXT set at {place.Name} is an alias or has a routing policy.")
            {
                Remedy = "Make it a simple set, or remove it.",
            };
    }

    // A batch is all or nothing, so deleting the set as it was read fails if another writer came between. UPSERT would
    // overwrite.
    protected override async Task WriteAsync(RecordSetChange change, CancellationToken cancellationToken)
    {
        XElement info;
        try
        {
            info = await SubmitAsync(
                    change.Place,
                    [Change("DELETE", change, change.Current.Values), Change("CREATE", change, change.Values)],
                    cancellationToken
                )
                .ConfigureAwait(false);
        }
        catch (ApiException e)
            when (e.Outcome is ApiOutcome.Conflict
                && change is { Current.Values.Count: > 0, Values.Count: > 0 }
                && BlamesOnlyCreate(e.Message)
            )
        {
            // The set is as it was read, yet its replacement "already exists": moto says so of any set that it has held
            // before.
            info = await SubmitAsync(change.Place, [Change("UPSERT", change, change.Values)], cancellationToken)
                .ConfigureAwait(false);
        }

        // Its servers are anycast: the ones that we reach may have the record before those that the CA reaches.
        var wait = _options.EnsureSync && change.Values.Count > change.Current.Values.Count;
        for (var polls = 0; wait && polls < MaxPolls && info.Need("Status").Value != "INSYNC"; polls++)
        {
            await Task.Delay(polls == 0 ? TimeSpan.Zero : PollInterval, _time, cancellationToken).ConfigureAwait(false);
            var reply = await _api.SendAsync(
                    new(HttpMethod.Get, $"change/{Bare(info.Need("Id").Value)}"),
                    cancellationToken
                )
                .ConfigureAwait(false);
            info = reply.ReadXml().Need("ChangeInfo");
        }
    }

    private static bool BlamesOnlyCreate(string refusal) =>
        refusal.Contains("Tried to create", StringComparison.Ordinal)
        && !refusal.Contains("Tried to delete", StringComparison.Ordinal);

    private static string Bare(string id) => id.Trim().Split('/')[^1];

    private static XElement? Change(string action, RecordSetChange change, IReadOnlyList<string> values)
    {
        if (values.Count == 0)
        {
            return null;
        }

        var records = values.Select(value => new XElement(Xml + "ResourceRecord", new XElement(Xml + "Value", value)));
        var set = new XElement(
            Xml + "ResourceRecordSet",
            new XElement(Xml + "Name", $"{change.Place.Name}."),
            new XElement(Xml + "Type", "TXT"),
            new XElement(Xml + "TTL", change.Ttl),
            new XElement(Xml + "ResourceRecords", records)
        );
        return new(Xml + "Change", new XElement(Xml + "Action", action), set);
    }

    private static IEnumerable<(string Name, string Id)> PublicZones(ApiReply reply) =>
        reply
            .ReadXml()
            .Need("HostedZones")
            .Elements()
            .Where(zone =>
                !"true".Equals(zone.Find("Config").Find("PrivateZone")?.Value, StringComparison.OrdinalIgnoreCase)
            )
            .Select(zone => (DnsText.Normalize(zone.Need("Name").Value), Bare(zone.Need("Id").Value)));

    private static ApiRequest? NextZones(ApiReply reply, int page)
    {
        var root = reply.ReadXml();
        if (root.Find("IsTruncated")?.Value != "true")
        {
            return null;
        }

        var name = root.Need("NextDNSName").Value;
        var id = Bare(root.Need("NextHostedZoneId").Value);
        return new(HttpMethod.Get, $"hostedzonesbyname?dnsname={name}&hostedzoneid={id}&maxitems=100");
    }

    private async Task<XElement> SubmitAsync(
        RecordPlace place,
        XElement?[] changes,
        CancellationToken cancellationToken
    )
    {
        var body = new XElement(
            Xml + "ChangeResourceRecordSetsRequest",
            new XElement(Xml + "ChangeBatch", new XElement(Xml + "Changes", changes.OfType<XElement>()))
        );
        var request = new ApiRequest(HttpMethod.Post, $"hostedzone/{place.ZoneId}/rrset/")
        {
            Content = () =>
                new StringContent(body.ToString(SaveOptions.DisableFormatting), Encoding.UTF8, "application/xml"),
            Retry = ApiRetry.Never,
        };
        return (await _api.SendAsync(request, cancellationToken).ConfigureAwait(false)).ReadXml().Need("ChangeInfo");
    }

    private async Task<XElement?> FirstSetAsync(ApiRequest request, CancellationToken cancellationToken) =>
        (await _api.SendAsync(request, cancellationToken).ConfigureAwait(false))
            .ReadXml()
            .Need("ResourceRecordSets")
            .Elements()
            .FirstOrDefault();

    private async Task<IReadOnlyList<(string Name, string Id)>> ListZonesAsync(CancellationToken cancellationToken)
    {
        if (string.IsNullOrWhiteSpace(_options.HostedZoneId))
        {
            return await _api.ListAsync(
                    new(HttpMethod.Get, $"hostedzonesbyname?maxitems=100"),
                    PublicZones,
                    NextZones,
                    cancellationToken
                )
                .ConfigureAwait(false);
        }

        // A zone's first set is at its apex, which gives its name without a further permission.
        var id = Bare(_options.HostedZoneId);
        var apex = await FirstSetAsync(new(HttpMethod.Get, $"hostedzone/{id}/rrset?maxitems=1"), cancellationToken)
            .ConfigureAwait(false);
        return [(DnsText.Normalize(apex.Need("Name").Value), id)];
    }
}
