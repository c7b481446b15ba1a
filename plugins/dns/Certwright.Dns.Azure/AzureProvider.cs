using System.Net;
using Certwright.PluginSdk;

namespace Certwright.Dns.Azure;

[Plugin(
    "acme-dns-01-azure",
    PluginKind.Dns01,
    Options = typeof(AzureOptions),
    Description = "Publishes dns-01 challenges in Azure DNS."
)]
internal sealed class AzureProvider : RecordSetProvider, IZoneLister, IDisposable
{
    private const string Version = "2018-05-01";

    private readonly string _subscription;
    private readonly ExpiringValue<string> _token;
    private readonly ApiClient _api;
    private readonly ZoneCache _zones;

    public AzureProvider(AzureOptions options, HttpClient http, TimeProvider time)
        : base(options, time, new() { DefaultTtl = 60, MinimumTtl = 1 })
    {
        var url = options.BaseUrl?.Trim().TrimEnd('/') ?? "https://management.azure.com";
        _subscription = options.SubscriptionId.Trim();
        _token = new(time, new AzureLogin(options, AudienceOf(url), http, time).FetchAsync);
        _api = new(
            http,
            time,
            new()
            {
                Name = AzureLogin.Name,
                BaseUrl = url,
                Permission = AzureLogin.Role,
                Authorize = async (message, token) =>
                    message.Headers.Authorization = new("Bearer", await _token.GetAsync(token).ConfigureAwait(false)),
            }
        );
        _zones = new(AzureLogin.Name, "resourceGroup", time, token =>
            _api.ListAsync(FirstZones(options.ResourceGroup?.Trim()), Zones, NextZones, token)
        );
    }

    public Task<IReadOnlyList<string>> GetZonesAsync(ZoneQuery query, CancellationToken cancellationToken) =>
        _zones.GetNamesAsync(cancellationToken);

    public void Dispose()
    {
        _zones.Dispose();
        _token.Dispose();
    }

    /// <summary>A zone is found by its name and its resource group, so the group serves as its id.</summary>
    protected override Task<string> FindZoneIdAsync(string zone, CancellationToken cancellationToken) =>
        _zones.FindIdAsync(zone, cancellationToken);

    protected override async Task<TxtRecordSet> ReadAsync(RecordPlace place, CancellationToken cancellationToken)
    {
        var reply = await _api.SendAsync(
                Set(HttpMethod.Get, place) with
                {
                    Allow = [HttpStatusCode.NotFound],
                },
                cancellationToken
            )
            .ConfigureAwait(false);

        // Only the API's own 404, whose code comes with or without a wrapper, means that there is no set.
        return
            reply.Status == HttpStatusCode.NotFound && (reply.Json["code"].Exists || reply.Json["error"]["code"].Exists)
            ? new([])
            : new([.. Records(reply.Json).Select(ValueOf)])
            {
                Ttl = reply.Json["properties"]["TTL"].Number,
                State = reply.Json,
            };
    }

    protected override Task WriteAsync(RecordSetChange change, CancellationToken cancellationToken)
    {
        var current = (ApiValue?)change.Current.State;
        var guard = current is null
            ? new Dictionary<string, string> { ["If-None-Match"] = "*" }
            : new() { ["If-Match"] = current["etag"].Text };

        if (change.Values.Count == 0)
        {
            return _api.SendAsync(Set(HttpMethod.Delete, change.Place) with { Headers = guard }, cancellationToken);
        }

        // Others' records go back as they came, split into the same strings.
        var kept = Records(current)
            .Where(record => change.Values.Contains(ValueOf(record)))
            .Select(record => (object)record.Element);
        var added = change.Values.Except(change.Current.Values).Select(value => new { value = new[] { value } });
        var metadata = current?["properties"]["metadata"] is { Exists: true } tags ? (object)tags.Element : null;
        var properties = new
        {
            TTL = change.Ttl,
            metadata,
            TXTRecords = kept.Concat(added).ToArray(),
        };
        var request = Set(HttpMethod.Put, change.Place) with { Json = new { properties }, Headers = guard };
        return _api.SendAsync(request, cancellationToken);
    }

    // A national cloud's tokens are for its own address. Any other address is a proxy of the public cloud.
    private static string AudienceOf(string url) =>
        url.StartsWith("https://management.", StringComparison.OrdinalIgnoreCase)
            ? url
            : "https://management.azure.com";

    // Azure leaves the list out of a set that is empty.
    private static IEnumerable<ApiValue> Records(ApiValue? set) =>
        set?["properties"]["TXTRecords"] is { Exists: true } records ? records.Items : [];

    private static string ValueOf(ApiValue record) => string.Concat(record["value"].Items.Select(part => part.Text));

    private static IEnumerable<(string Name, string Id)> Zones(ApiReply reply) =>
        reply
            .Json["value"]
            .Items.Where(zone => zone["properties"]["zoneType"].TextOrNull != "Private")
            .Select(zone => (DnsText.Normalize(zone["name"].Text), ResourceGroupOf(zone)));

    private static string ResourceGroupOf(ApiValue zone) =>
        zone["id"].Text.Split('/').ElementAtOrDefault(4)
        ?? throw new ApiException($"{AzureLogin.Name} gave a zone whose id names no resource group.");

    private static ApiRequest? NextZones(ApiReply reply, int page) =>
        reply.Json["nextLink"].TextOrNull is { Length: > 0 } link
            ? new(HttpMethod.Get, new Uri(link, UriKind.RelativeOrAbsolute))
            : null;

    private ApiRequest FirstZones(string? group) =>
        string.IsNullOrEmpty(group)
            ? new(
                HttpMethod.Get,
                $"subscriptions/{_subscription}/providers/Microsoft.Network/dnszones?api-version={Version}"
            )
            : new(
                HttpMethod.Get,
                $"subscriptions/{_subscription}/resourceGroups/{group}/providers/Microsoft.Network/dnsZones?api-version={Version}"
            );

    // The specification has a set's name sent without encoding, which only the apex's would get.
    private ApiRequest Set(HttpMethod method, RecordPlace place) =>
        place.RelativeName is ""
            ? new(
                method,
                $"subscriptions/{_subscription}/resourceGroups/{place.ZoneId}/providers/Microsoft.Network/dnsZones/{place.Zone}/TXT/@?api-version={Version}"
            )
            : new(
                method,
                $"subscriptions/{_subscription}/resourceGroups/{place.ZoneId}/providers/Microsoft.Network/dnsZones/{place.Zone}/TXT/{place.RelativeName}?api-version={Version}"
            );
}
