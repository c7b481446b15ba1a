using Certwright;
using Certwright.PluginSdk;

namespace Contoso.Dns;

[Plugin("contoso-dns", PluginKind.Dns01, Options = typeof(ContosoOptions))]
public sealed class ContosoProvider(ContosoOptions options, HttpClient http, TimeProvider time)
    : RecordSetProvider(options, time, new DnsProviderProfile { DefaultTtl = 60 }),
        IZoneLister
{
    private readonly ApiClient _api = new(http, time, ProfileOf(options));

    public async Task<IReadOnlyList<string>> GetZonesAsync(ZoneQuery query, CancellationToken cancellationToken)
    {
        var reply = await _api.SendAsync(new ApiRequest(HttpMethod.Get, $"zones"), cancellationToken);
        return [.. reply.Json.Items.Select(zone => DnsText.Normalize(zone["name"].Text))];
    }

    protected override string Format(string value) => DnsText.Quote(value);

    protected override async Task<TxtRecordSet> ReadAsync(RecordPlace place, CancellationToken cancellationToken)
    {
        var reply = await _api.SendAsync(new ApiRequest(HttpMethod.Get, $"zones/{place.Zone}."), cancellationToken);
        var sets = reply.Json["rrsets"].Items;
        var set = sets.FirstOrDefault(set => set["type"].Text == "TXT" && place.HasName(set["name"].Text));
        var values = set?["records"].Items.Select(record => record["content"].Text) ?? [];
        return new TxtRecordSet([.. values]) { Ttl = set?["ttl"].Number };
    }

    protected override Task WriteAsync(RecordSetChange change, CancellationToken cancellationToken)
    {
        var set = new
        {
            name = $"{change.Place.Name}.",
            type = "TXT",
            ttl = change.Ttl,
            changetype = "REPLACE",
            records = change.Values.Select(content => new { content }),
        };
        var request = new ApiRequest(HttpMethod.Patch, $"zones/{change.Place.Zone}.")
        {
            Json = new { rrsets = new[] { set } },
            // After a failure, the base class reads the values again before it writes.
            Retry = ApiRetry.Never,
        };
        return _api.SendAsync(request, cancellationToken);
    }

    private static ApiProfile ProfileOf(ContosoOptions options) =>
        new()
        {
            Name = "Contoso DNS",
            BaseUrl = $"{options.BaseUrl ?? "http://127.0.0.1:8081"}/api/v1/servers/localhost",
            KeyHeader = ("X-API-Key", options.Token),
            Permission = "to be the server's api-key",
        };
}
