using Certwright.PluginSdk;

namespace Certwright.Dns.GoDaddy;

/// <summary>Version 3 has no list of zones, so the engine finds the zone by its SOA.</summary>
[Plugin(
    "acme-dns-01-godaddyv3",
    PluginKind.Dns01,
    Options = typeof(GoDaddyV3Options),
    Description = "Publishes dns-01 challenges in GoDaddy DNS, with a personal access token."
)]
internal sealed class GoDaddyV3Provider(GoDaddyV3Options options, HttpClient http, TimeProvider time)
    : RecordProvider(options, time, GoDaddyProvider.Limits)
{
    private const int PageSize = 100;

    private readonly ApiClient _api = new(
        http,
        time,
        new()
        {
            Name = "GoDaddy",
            BaseUrl = options.BaseUrl ?? "https://api.godaddy.com/v3",
            Permission = "the scopes domains.domain:read and domains.dns:update",
            BearerToken = options.Token,
            ThrottlePause = _ => TimeSpan.FromSeconds(20),
        }
    );

    protected override async Task<IEnumerable<TxtRecord>> ListAsync(
        RecordPlace place,
        CancellationToken cancellationToken
    )
    {
        var records = await _api.ListAsync(
                Page(1),
                reply => reply.Json["items"].Items,
                (reply, page) => HasMore(reply) ? Page(page + 1) : null,
                cancellationToken
            )
            .ConfigureAwait(false);
        return records
            .Where(record => record["type"].Text == "TXT" && place.HasHost(record["name"].Text))
            .Select(record => new TxtRecord(record["recordId"].Text, record["data"].Text));

        ApiRequest Page(int page) =>
            new(
                HttpMethod.Get,
                $"domains/zones/{place.Zone}/dns-records?type=TXT&name={place.Host}&pageSize={PageSize}&page={page}"
            );
    }

    protected override Task CreateAsync(RecordPlace place, string value, CancellationToken cancellationToken) =>
        _api.SendAsync(
            new(HttpMethod.Post, $"domains/zones/{place.Zone}/dns-records")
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
        _api.SendAsync(
            new(HttpMethod.Delete, $"domains/zones/{place.Zone}/dns-records/{record.Id}"),
            cancellationToken
        );

    private static bool HasMore(ApiReply reply) =>
        reply.Json["links"] is { Exists: true } links
            ? links.Items.Any(link => link["rel"].TextOrNull == "next")
            : reply.Json["items"].Items.Count() >= PageSize;
}
