using System.Text.RegularExpressions;
using Certwright.PluginSdk;

namespace Certwright.Dns.DigitalOcean;

[Plugin(
    "acme-dns-01-digitalocean",
    PluginKind.Dns01,
    Options = typeof(DigitalOceanOptions),
    Description = "Publishes dns-01 challenges in DigitalOcean DNS."
)]
internal sealed class DigitalOceanProvider(DigitalOceanOptions options, HttpClient http, TimeProvider time)
    : RecordProvider(
        options,
        time,
        new()
        {
            DefaultTtl = 30,
            MinimumTtl = 30,
            Traits = new() { PropagationTimeout = TimeSpan.FromMinutes(3) },
        }
    ),
        IZoneLister
{
    private readonly ApiClient _api = new(
        http,
        time,
        new()
        {
            Name = "DigitalOcean",

            // Greenlock's baseUrl goes one segment deeper.
            BaseUrl = Regex.Replace(options.BaseUrl ?? "https://api.digitalocean.com/v2", "/domains/?$", ""),
            Permission = "the scopes domain:read, domain:create and domain:delete",
            BearerToken = options.Token,
        }
    );

    public async Task<IReadOnlyList<string>> GetZonesAsync(ZoneQuery query, CancellationToken cancellationToken)
    {
        var zones = await PagesAsync(
                "domains",
                page => new(HttpMethod.Get, $"domains?per_page=200&page={page}"),
                cancellationToken
            )
            .ConfigureAwait(false);
        return [.. zones.Select(zone => DnsText.Normalize(zone["name"].Text))];
    }

    protected override async Task<IEnumerable<TxtRecord>> ListAsync(
        RecordPlace place,
        CancellationToken cancellationToken
    )
    {
        // The filter takes the full name, though records carry the relative one.
        var records = await PagesAsync(
                "domain_records",
                page =>
                    new(
                        HttpMethod.Get,
                        $"domains/{place.Zone}/records?type=TXT&name={place.Name}&per_page=200&page={page}"
                    ),
                cancellationToken
            )
            .ConfigureAwait(false);
        return records
            .Where(record => place.HasHost(record["name"].Text))
            .Select(record => new TxtRecord(record["id"].Text, record["data"].Text));
    }

    protected override Task CreateAsync(RecordPlace place, string value, CancellationToken cancellationToken) =>
        _api.SendAsync(
            new(HttpMethod.Post, $"domains/{place.Zone}/records")
            {
                Json = new
                {
                    type = "TXT",
                    name = place.Host,
                    data = value,
                    ttl = Ttl,
                },
            },
            cancellationToken
        );

    protected override Task DeleteAsync(RecordPlace place, TxtRecord record, CancellationToken cancellationToken) =>
        _api.SendAsync(new(HttpMethod.Delete, $"domains/{place.Zone}/records/{record.Id}"), cancellationToken);

    // The link only tells that there is more: behind a proxy it would name another host.
    private Task<IReadOnlyList<ApiValue>> PagesAsync(
        string list,
        Func<int, ApiRequest> request,
        CancellationToken cancellationToken
    ) =>
        _api.ListAsync(
            request(1),
            reply => reply.Json[list].Items,
            (reply, page) => reply.Json["links"]["pages"]["next"].Exists ? request(page + 1) : null,
            cancellationToken
        );
}
