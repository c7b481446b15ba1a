using Certwright.PluginSdk;

namespace Certwright.Dns.Ionos;

[Plugin(
    "acme-dns-01-ionos",
    PluginKind.Dns01,
    Options = typeof(IonosOptions),
    Description = "Publishes dns-01 challenges in the DNS of IONOS hosting."
)]
internal sealed class IonosProvider : RecordProvider, IZoneLister, IDisposable
{
    private const string Name = "IONOS";

    private static readonly DnsProviderProfile Limits = new()
    {
        DefaultTtl = 300,
        MinimumTtl = 300,
        Traits = new() { PropagationTimeout = TimeSpan.FromMinutes(15) },
    };

    private readonly ApiClient _api;
    private readonly ZoneCache _zones;

    public IonosProvider(IonosOptions options, HttpClient http, TimeProvider time)
        : base(options, time, Limits)
    {
        var profile = new ApiProfile
        {
            Name = Name,
            BaseUrl = options.BaseUrl ?? "https://api.hosting.ionos.com/dns",
            Accept = "application/json",
            Permission = "to be a key of the hosting API: its public prefix, a dot and its secret",
            KeyHeader = ("X-API-Key", options.ApiKey),
            Secrets = [options.ApiKey.Split('.')[^1]],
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
        var request = new ApiRequest(HttpMethod.Get, $"v1/zones/{place.ZoneId}?recordName={place.Name}&recordType=TXT");
        var zone = (await _api.SendAsync(request, cancellationToken).ConfigureAwait(false)).Json;

        // The API's description lets a zone leave out its records.
        var records = zone["id"].Exists && !zone["records"].Exists ? [] : zone["records"].Items;
        return records
            .Where(record => record["type"].Text == "TXT" && place.HasName(record["name"].Text))
            .Select(record => new TxtRecord(record["id"].Text, record["content"].Text));
    }

    protected override Task CreateAsync(RecordPlace place, string value, CancellationToken cancellationToken)
    {
        object[] records =
        [
            new
            {
                name = place.Name,
                type = "TXT",
                content = value,
                ttl = Ttl,
            },
        ];
        var request = new ApiRequest(HttpMethod.Post, $"v1/zones/{place.ZoneId}/records") { Json = records };
        return _api.SendAsync(request, cancellationToken);
    }

    protected override Task DeleteAsync(RecordPlace place, TxtRecord record, CancellationToken cancellationToken) =>
        _api.SendAsync(new(HttpMethod.Delete, $"v1/zones/{place.ZoneId}/records/{record.Id}"), cancellationToken);

    private async Task<IReadOnlyList<(string Name, string Id)>> ListZonesAsync(CancellationToken cancellationToken)
    {
        var zones = await _api.SendAsync(new(HttpMethod.Get, $"v1/zones"), cancellationToken).ConfigureAwait(false);
        return [.. zones.Json.Items.Select(zone => (DnsText.Normalize(zone["name"].Text), zone["id"].Text))];
    }
}
