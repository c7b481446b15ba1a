using Certwright.PluginSdk;

namespace Certwright.Dns.Inwx;

[Plugin(
    "acme-dns-01-inwx",
    PluginKind.Dns01,
    Options = typeof(InwxOptions),
    Description = "Publishes dns-01 challenges in INWX's DNS."
)]
internal sealed class InwxProvider(InwxOptions options, HttpClient http, TimeProvider time)
    : RecordProvider(options, time, Limits),
        IZoneLister,
        IDisposable
{
    private static readonly DnsProviderProfile Limits = new()
    {
        DefaultTtl = 300,
        MinimumTtl = 300,
        Traits = new() { PropagationTimeout = TimeSpan.FromMinutes(6) },
    };

    private readonly InwxSession _session = new(options, http, time);

    public async Task<IReadOnlyList<string>> GetZonesAsync(ZoneQuery query, CancellationToken cancellationToken)
    {
        var zones = new HashSet<string>();
        for (var page = 1; ; page++)
        {
            var request = InwxSession.Call("nameserver.list", new { page, pagelimit = 1000 }, ApiRetry.Always);
            var list = await _session.SendAsync(request, cancellationToken).ConfigureAwait(false);
            var before = zones.Count;
            zones.UnionWith(ItemsOf(list["domains"]).Select(zone => DnsText.Normalize(zone["domain"].Text)));
            if (zones.Count == before || zones.Count >= list["count"].Number)
            {
                return [.. zones];
            }
        }
    }

    public void Dispose() => _session.Dispose();

    protected override async Task<IEnumerable<TxtRecord>> ListAsync(
        RecordPlace place,
        CancellationToken cancellationToken
    )
    {
        // INWX holds an international name in Unicode, which the filter is not known to match.
        var filter = new
        {
            domain = place.Zone,
            type = "TXT",
            name = place.Name.Contains("xn--", StringComparison.Ordinal) ? null : place.Name,
        };
        var request = InwxSession.Call("nameserver.info", filter, ApiRetry.Always);
        var zone = await _session.SendAsync(request, cancellationToken).ConfigureAwait(false);
        return ItemsOf(zone["record"])
            .Where(record => record["type"].Text == "TXT" && place.HasName(record["name"].Text))
            .Select(record => new TxtRecord(record["id"].Text, record["content"].Text));
    }

    protected override Task CreateAsync(RecordPlace place, string value, CancellationToken cancellationToken)
    {
        var record = new
        {
            domain = place.Zone,
            type = "TXT",
            name = place.Name,
            content = value,
            ttl = Ttl,
        };
        return _session.SendAsync(InwxSession.Call("nameserver.createRecord", record), cancellationToken);
    }

    protected override Task DeleteAsync(RecordPlace place, TxtRecord record, CancellationToken cancellationToken) =>
        _session.SendAsync(InwxSession.Call("nameserver.deleteRecord", new { id = record.Id }), cancellationToken);

    // INWX leaves out an empty list.
    private static IEnumerable<ApiValue> ItemsOf(ApiValue list) => list.Exists ? list.Items : [];
}
