using System.Text.RegularExpressions;
using Certwright.PluginSdk;

namespace Certwright.Dns.Vultr;

[Plugin(
    "acme-dns-01-vultr",
    PluginKind.Dns01,
    Options = typeof(VultrOptions),
    Description = "Publishes dns-01 challenges in Vultr DNS."
)]
internal sealed class VultrProvider(VultrOptions options, HttpClient http, TimeProvider time)
    : RecordProvider(options, time, new() { MinimumTtl = 120 }),
        IZoneLister
{
    private readonly ApiClient _api = new(
        http,
        time,
        new()
        {
            Name = "Vultr",

            // Greenlock configs name version 1, which is gone. Its keys still work.
            BaseUrl = Regex.Replace(options.BaseUrl ?? "https://api.vultr.com/v2", "/v1/dns/?$", "/v2"),
            Permission = "the permission to manage DNS, and this machine's address on its access list",
            BearerToken = options.ApiKey,
        }
    );

    public async Task<IReadOnlyList<string>> GetZonesAsync(ZoneQuery query, CancellationToken cancellationToken)
    {
        var zones = await PagesAsync("domains", new(HttpMethod.Get, $"domains?per_page=100"), cancellationToken)
            .ConfigureAwait(false);
        return [.. zones.Select(zone => DnsText.Normalize(zone["domain"].Text))];
    }

    protected override async Task<IEnumerable<TxtRecord>> ListAsync(
        RecordPlace place,
        CancellationToken cancellationToken
    )
    {
        var records = await PagesAsync(
                "records",
                new(HttpMethod.Get, $"domains/{place.Zone}/records?per_page=100"),
                cancellationToken
            )
            .ConfigureAwait(false);
        return records
            .Where(record => record["type"].Text == "TXT" && place.HasHost(record["name"].Text))
            .Select(record => new TxtRecord(record["id"].Text, record["data"].Text));
    }

    protected override Task CreateAsync(RecordPlace place, string value, CancellationToken cancellationToken) =>
        _api.SendAsync(
            new(HttpMethod.Post, $"domains/{place.Zone}/records")
            {
                Json = new
                {
                    type = "TXT",
                    name = place.RelativeName,
                    data = DnsText.Quote(value),
                    ttl = Ttl,
                },
            },
            cancellationToken
        );

    protected override Task DeleteAsync(RecordPlace place, TxtRecord record, CancellationToken cancellationToken) =>
        _api.SendAsync(new(HttpMethod.Delete, $"domains/{place.Zone}/records/{record.Id}"), cancellationToken);

    private Task<IReadOnlyList<ApiValue>> PagesAsync(
        string list,
        ApiRequest first,
        CancellationToken cancellationToken
    ) =>
        _api.ListAsync(first, reply => reply.Json[list].Items, (reply, _) => NextPage(first, reply), cancellationToken);

    private static ApiRequest? NextPage(ApiRequest first, ApiReply reply)
    {
        if (reply.Json["meta"]["links"]["next"].TextOrNull is not { Length: > 0 } cursor)
        {
            return null;
        }

        var url = $"{first.Url.OriginalString}&cursor={Uri.EscapeDataString(cursor)}";
        return new(HttpMethod.Get, new Uri(url, UriKind.Relative));
    }
}
