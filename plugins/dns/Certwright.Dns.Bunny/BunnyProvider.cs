using Certwright.PluginSdk;

namespace Certwright.Dns.Bunny;

[Plugin(
    "acme-dns-01-bunny",
    PluginKind.Dns01,
    Options = typeof(BunnyOptions),
    Description = "Publishes dns-01 challenges in Bunny DNS."
)]
internal sealed class BunnyProvider : RecordProvider, IZoneLister, IDisposable
{
    private const string Name = "Bunny DNS";
    private const int TxtType = 3;

    private readonly ApiClient _api;
    private readonly ZoneCache _zones;

    public BunnyProvider(BunnyOptions options, HttpClient http, TimeProvider time)
        : base(options, time, new() { DefaultTtl = 60, MinimumTtl = 60 })
    {
        var profile = new ApiProfile
        {
            Name = Name,
            BaseUrl = options.BaseUrl ?? "https://api.bunny.net",
            Accept = "application/json",
            Permission = "to be the account's API key, not a storage zone's or a video library's",
            KeyHeader = ("AccessKey", options.ApiKey),
        };
        _api = new(http, time, profile);
        _zones = new(Name, option: null, time, ListZonesAsync);
    }

    public Task<IReadOnlyList<string>> GetZonesAsync(ZoneQuery query, CancellationToken cancellationToken) =>
        _zones.GetNamesAsync(cancellationToken);

    public void Dispose() => _zones.Dispose();

    protected override Task<string> FindZoneIdAsync(string zone, CancellationToken cancellationToken) =>
        _zones.FindIdAsync(zone, cancellationToken);

    protected override async Task<IEnumerable<TxtRecord>> ListAsync(
        RecordPlace place,
        CancellationToken cancellationToken
    )
    {
        var request = new ApiRequest(HttpMethod.Get, $"dnszone/{place.ZoneId}");
        var zone = await _api.SendAsync(request, cancellationToken).ConfigureAwait(false);
        return zone.Json["Records"]
            .Items.Where(record => record["Type"].Number == TxtType && place.HasHost(record["Name"].TextOrNull ?? ""))
            .Select(record => new TxtRecord(record["Id"].Text, record["Value"].Text));
    }

    protected override Task CreateAsync(RecordPlace place, string value, CancellationToken cancellationToken)
    {
        var record = new
        {
            Type = TxtType,
            Name = place.RelativeName,
            Value = value,
            Ttl,
        };
        return _api.SendAsync(
            new(HttpMethod.Put, $"dnszone/{place.ZoneId}/records") { Json = record },
            cancellationToken
        );
    }

    protected override Task DeleteAsync(RecordPlace place, TxtRecord record, CancellationToken cancellationToken) =>
        _api.SendAsync(new(HttpMethod.Delete, $"dnszone/{place.ZoneId}/records/{record.Id}"), cancellationToken);

    // Each zone comes with all its records, so a page of the default 1,000 could be too large a reply.
    private static ApiRequest ZonePage(int page) => new(HttpMethod.Get, $"dnszone?page={page}&perPage=100");

    private Task<IReadOnlyList<(string Name, string Id)>> ListZonesAsync(CancellationToken cancellationToken) =>
        _api.ListAsync(
            ZonePage(1),
            reply =>
                reply.Json["Items"].Items.Select(zone => (DnsText.Normalize(zone["Domain"].Text), zone["Id"].Text)),
            (reply, page) => reply.Json["HasMoreItems"].Text == "true" ? ZonePage(page + 1) : null,
            cancellationToken
        );
}
