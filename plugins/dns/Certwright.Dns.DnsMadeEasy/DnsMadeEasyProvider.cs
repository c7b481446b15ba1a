using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Net;
using System.Security.Cryptography;
using System.Text;
using Certwright.PluginSdk;

namespace Certwright.Dns.DnsMadeEasy;

[Plugin(
    "acme-dns-01-dnsmadeeasy",
    PluginKind.Dns01,
    Options = typeof(DnsMadeEasyOptions),
    Description = "Publishes dns-01 challenges in DNS Made Easy."
)]
internal sealed class DnsMadeEasyProvider : RecordProvider, IZoneLister, IDisposable
{
    private const string Name = "DNS Made Easy";

    private readonly ApiClient _api;
    private readonly ZoneCache _zones;

    public DnsMadeEasyProvider(DnsMadeEasyOptions options, HttpClient http, TimeProvider time)
        : base(options, time, new() { MinimumTtl = 30 })
    {
        var profile = new ApiProfile
        {
            Name = Name,
            BaseUrl = options.BaseUrl ?? "https://api.dnsmadeeasy.com/V2.0",
            Accept = "application/json",
            Permission = "a matching apiKey and apiSecret that may edit the zone, and a clock that is right",
            KeyHeader = ("x-dnsme-apiKey", options.ApiKey),
            Secrets = [options.ApiSecret],
            Authorize = (message, _) => SignAsync(message, options.ApiSecret.Trim(), time.GetUtcNow()),
            Classify = reply => IsOverLimit(reply) ? ApiOutcome.Throttled : null,

            // It takes 150 calls in five minutes.
            ThrottlePause = _ => TimeSpan.FromSeconds(100),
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
        var first = new ApiRequest(
            HttpMethod.Get,
            $"dns/managed/{place.ZoneId}/records?type=TXT&recordName={place.RelativeName}"
        );
        return (await PagesAsync(first, cancellationToken).ConfigureAwait(false))
            .Where(record => record["type"].Text == "TXT" && place.HasHost(record["name"].Text))
            .Select(record => new TxtRecord(record["id"].Text, record["value"].Text));
    }

    protected override Task CreateAsync(RecordPlace place, string value, CancellationToken cancellationToken)
    {
        var record = new
        {
            type = "TXT",
            name = place.RelativeName,
            value,
            ttl = Ttl,
            gtdLocation = "DEFAULT",
        };
        var request = new ApiRequest(HttpMethod.Post, $"dns/managed/{place.ZoneId}/records") { Json = record };
        return _api.SendAsync(request, cancellationToken);
    }

    protected override Task DeleteAsync(RecordPlace place, TxtRecord record, CancellationToken cancellationToken) =>
        _api.SendAsync(new(HttpMethod.Delete, $"dns/managed/{place.ZoneId}/records/{record.Id}"), cancellationToken);

    [SuppressMessage("Security", "CA5350", Justification = "The API takes no other signature.")]
    private static Task SignAsync(HttpRequestMessage message, string secret, DateTimeOffset now)
    {
        var date = now.ToString("r", CultureInfo.InvariantCulture);
        var signature = HMACSHA1.HashData(Encoding.UTF8.GetBytes(secret), Encoding.UTF8.GetBytes(date));
        message.Headers.Add("x-dnsme-requestDate", date);
        message.Headers.Add("x-dnsme-hmac", Convert.ToHexStringLower(signature));
        return Task.CompletedTask;
    }

    // The status is never 429. The provider's own client goes by the header, and others by the words.
    private static bool IsOverLimit(ApiReply reply)
    {
        var isSpent = reply.Headers.TryGetValues("x-dnsme-requestsRemaining", out var left) && left.First() == "0";
        return reply.Status is HttpStatusCode.BadRequest or HttpStatusCode.NotFound
            && (isSpent || reply.Text.Contains("Rate limit exceeded", StringComparison.OrdinalIgnoreCase));
    }

    private async Task<IReadOnlyList<(string Name, string Id)>> ListZonesAsync(CancellationToken cancellationToken)
    {
        var zones = await PagesAsync(new(HttpMethod.Get, $"dns/managed/"), cancellationToken).ConfigureAwait(false);
        return [.. zones.Select(zone => (DnsText.Normalize(zone["name"].Text), zone["id"].Text))];
    }

    // A first reply calls itself page 0, but clients disagree on whether page 1 repeats it. So items are counted.
    private Task<IReadOnlyList<ApiValue>> PagesAsync(ApiRequest first, CancellationToken cancellationToken)
    {
        var url = first.Url.OriginalString + (first.Url.OriginalString.Contains('?') ? '&' : '?');
        HashSet<string> seen = [];
        return _api.ListAsync(first, NewItems, NextPage, cancellationToken);

        List<ApiValue> NewItems(ApiReply reply) =>
            [.. reply.Json["data"].Items.Where(item => seen.Add(item["id"].Text))];

        ApiRequest? NextPage(ApiReply reply, int read)
        {
            var pages = reply.Json["totalPages"] is { Exists: true } total ? total.Number : 1;
            return pages > 1 && read <= pages && seen.Count < reply.Json["totalRecords"].Number
                ? new(HttpMethod.Get, new Uri($"{url}page={read}", UriKind.Relative))
                : null;
        }
    }
}
