using System.Globalization;
using System.Net;
using Certwright.PluginSdk;

namespace Certwright.Dns.Cloudflare;

[Plugin(
    "acme-dns-01-cloudflare",
    PluginKind.Dns01,
    Options = typeof(CloudflareOptions),
    Description = "Publishes dns-01 challenges in Cloudflare DNS."
)]
internal sealed class CloudflareProvider(CloudflareOptions options, HttpClient http, TimeProvider time)
    : RecordProvider(options, time, new() { MinimumTtl = 60 }),
        IZoneLister
{
    private readonly ApiClient _records = new(http, time, Profile(options, options.Token));
    private readonly ApiClient _zones = new(http, time, Profile(options, options.ZoneToken ?? options.Token));

    public Task<IReadOnlyList<string>> GetZonesAsync(ZoneQuery query, CancellationToken cancellationToken) =>
        _zones.ListAsync(
            Page(1),
            reply => reply.Json["result"].Items.Select(zone => DnsText.Normalize(zone["name"].Text)),
            Next(Page),
            cancellationToken
        );

    protected override async Task<string> FindZoneIdAsync(string zone, CancellationToken cancellationToken)
    {
        // Cloudflare keeps an international zone under its Unicode name.
        string[] spellings = zone.Contains("xn--", StringComparison.Ordinal)
            ? [zone, new IdnMapping().GetUnicode(zone)]
            : [zone];
        foreach (var name in spellings)
        {
            var reply = await _zones
                .SendAsync(new(HttpMethod.Get, $"zones?name={name}"), cancellationToken)
                .ConfigureAwait(false);

            // A zone that is moving between accounts is there twice, and only the active one is served.
            var matches = reply.Json["result"].Items.Where(item => DnsText.Normalize(item["name"].Text) == zone);
            if (matches.OrderBy(item => item["status"].TextOrNull != "active").FirstOrDefault() is { } found)
            {
                return found["id"].Text;
            }
        }

        throw new CertwrightException($"Cloudflare shows this credential no zone {zone}.")
        {
            Remedy = "Give the token Zone:Read and DNS:Edit for that zone.",
        };
    }

    protected override async Task<IEnumerable<TxtRecord>> ListAsync(
        RecordPlace place,
        CancellationToken cancellationToken
    )
    {
        var records = await _records
            .ListAsync(Records(1), reply => reply.Json["result"].Items, Next(Records), cancellationToken)
            .ConfigureAwait(false);
        return records
            .Where(record => place.HasName(record["name"].Text))
            .Select(record => new TxtRecord(record["id"].Text, record["content"].Text));

        ApiRequest Records(int page) =>
            new(
                HttpMethod.Get,
                $"zones/{place.ZoneId}/dns_records?type=TXT&name={place.Name}&per_page=100&page={page}"
            );
    }

    protected override Task CreateAsync(RecordPlace place, string value, CancellationToken cancellationToken) =>
        _records.SendAsync(
            new(HttpMethod.Post, $"zones/{place.ZoneId}/dns_records")
            {
                Json = new
                {
                    type = "TXT",
                    name = place.Name,
                    content = DnsText.Quote(value),
                    ttl = Ttl,
                },
            },
            cancellationToken
        );

    protected override Task DeleteAsync(RecordPlace place, TxtRecord record, CancellationToken cancellationToken) =>
        _records.SendAsync(new(HttpMethod.Delete, $"zones/{place.ZoneId}/dns_records/{record.Id}"), cancellationToken);

    private static ApiRequest Page(int page) => new(HttpMethod.Get, $"zones?per_page=50&page={page}");

    private static Func<ApiReply, int, ApiRequest?> Next(Func<int, ApiRequest> request) =>
        (reply, page) => page < reply.Json["result_info"]["total_pages"].Number ? request(page + 1) : null;

    private static ApiProfile Profile(CloudflareOptions options, string? token) =>
        new()
        {
            Name = "Cloudflare",
            BaseUrl = options.BaseUrl ?? "https://api.cloudflare.com/client/v4",
            Permission = "Zone:Read and DNS:Edit for the zone",
            Secrets = [options.Key],
            BearerToken = string.IsNullOrWhiteSpace(token) ? null : token,
            Authorize = (message, _) =>
            {
                if (message.Headers.Authorization is null)
                {
                    message.Headers.Add("X-Auth-Email", options.Email?.Trim());
                    message.Headers.Add("X-Auth-Key", options.Key?.Trim());
                }

                return Task.CompletedTask;
            },
            Classify = Classify,
        };

    private static ApiOutcome? Classify(ApiReply reply) =>
        reply.Status switch
        {
            HttpStatusCode.BadRequest when HasMalformedCredential(reply.Json["errors"]) => ApiOutcome.Denied,
            HttpStatusCode.OK when reply.Json["success"].TextOrNull == "false" => ApiOutcome.Failed,
            _ => null,
        };

    // 6003 is a token or key that is not even of the right shape.
    private static bool HasMalformedCredential(ApiValue errors) =>
        errors.Exists && errors.Items.Any(error => error["code"].TextOrNull == "6003");
}
