using System.Text.Json;
using Certwright.PluginSdk;

namespace Certwright.Dns.Linode;

[Plugin(
    "acme-dns-01-linode",
    PluginKind.Dns01,
    Options = typeof(LinodeOptions),
    Description = "Publishes dns-01 challenges in Linode DNS."
)]
internal sealed class LinodeProvider(LinodeOptions options, HttpClient http, TimeProvider time)
    : RecordProvider(
        options,
        time,
        new()
        {
            DefaultTtl = 300,
            MinimumTtl = 30,
            Traits = new() { PropagationTimeout = TimeSpan.FromMinutes(5) },
        }
    ),
        IZoneLister
{
    private readonly ApiClient _api = new(
        http,
        time,
        new()
        {
            Name = "Linode",
            BaseUrl = options.BaseUrl ?? "https://api.linode.com/v4",
            Permission = "the scope domains:read_write",
            BearerToken = options.Token,
        }
    );

    public async Task<IReadOnlyList<string>> GetZonesAsync(ZoneQuery query, CancellationToken cancellationToken) =>
        [
            .. (await ZonesAsync(null, cancellationToken).ConfigureAwait(false)).Select(zone =>
                DnsText.Normalize(zone["domain"].Text)
            ),
        ];

    protected override async Task<string> FindZoneIdAsync(string zone, CancellationToken cancellationToken) =>
        (await ZonesAsync(new { domain = zone }, cancellationToken).ConfigureAwait(false))
            .FirstOrDefault(item => DnsText.Normalize(item["domain"].Text) == zone)
            ?["id"].Text
        ?? throw new CertwrightException($"Linode shows this token no primary zone {zone}.")
        {
            Remedy = "Use a token with domains:read_write, of a user who may edit that zone.",
        };

    protected override async Task<IEnumerable<TxtRecord>> ListAsync(
        RecordPlace place,
        CancellationToken cancellationToken
    )
    {
        var records = await PagesAsync(
                page => new(HttpMethod.Get, $"domains/{place.ZoneId}/records?page_size=500&page={page}"),
                new { type = "TXT" },
                cancellationToken
            )
            .ConfigureAwait(false);
        return records
            .Where(record =>
                record["type"].Text == "TXT"
                && (place.HasHost(record["name"].Text) || place.HasName(record["name"].Text))
            )
            .Select(record => new TxtRecord(record["id"].Text, record["target"].Text));
    }

    protected override Task CreateAsync(RecordPlace place, string value, CancellationToken cancellationToken) =>
        _api.SendAsync(
            new(HttpMethod.Post, $"domains/{place.ZoneId}/records")
            {
                Json = new
                {
                    type = "TXT",
                    name = place.RelativeName,
                    target = value,
                    ttl_sec = Ttl,
                },
            },
            cancellationToken
        );

    protected override Task DeleteAsync(RecordPlace place, TxtRecord record, CancellationToken cancellationToken) =>
        _api.SendAsync(new(HttpMethod.Delete, $"domains/{place.ZoneId}/records/{record.Id}"), cancellationToken);

    private async Task<IEnumerable<ApiValue>> ZonesAsync(object? filter, CancellationToken cancellationToken) =>
        (
            await PagesAsync(
                    page => new(HttpMethod.Get, $"domains?page_size=500&page={page}"),
                    filter,
                    cancellationToken
                )
                .ConfigureAwait(false)
        ).Where(zone => zone["type"].TextOrNull != "slave");

    private Task<IReadOnlyList<ApiValue>> PagesAsync(
        Func<int, ApiRequest> request,
        object? filter,
        CancellationToken cancellationToken
    )
    {
        var headers = filter is null
            ? null
            : new Dictionary<string, string> { ["X-Filter"] = JsonSerializer.Serialize(filter) };
        return _api.ListAsync(
            Page(1),
            reply => reply.Json["data"].Items,
            (reply, page) => page < reply.Json["pages"].Number ? Page(page + 1) : null,
            cancellationToken
        );

        ApiRequest Page(int page) => request(page) with { Headers = headers };
    }
}
