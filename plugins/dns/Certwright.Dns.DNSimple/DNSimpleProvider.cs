using Certwright.PluginSdk;

namespace Certwright.Dns.DNSimple;

[Plugin(
    "acme-dns-01-dnsimple",
    PluginKind.Dns01,
    Options = typeof(DNSimpleOptions),
    Description = "Publishes dns-01 challenges in DNSimple."
)]
internal sealed class DNSimpleProvider(DNSimpleOptions options, HttpClient http, TimeProvider time)
    : RecordProvider(options, time, new() { MinimumTtl = 120 }),
        IZoneLister
{
    private readonly ApiClient _api = new(
        http,
        time,
        new()
        {
            Name = "DNSimple",
            BaseUrl = options.BaseUrl ?? "https://api.dnsimple.com/v2",
            Permission = "full access to the zone, in the account that holds it",
            BearerToken = options.Token,
        }
    );

    private string? _account = options.Account?.ToString(provider: null);

    public async Task<IReadOnlyList<string>> GetZonesAsync(ZoneQuery query, CancellationToken cancellationToken)
    {
        await FindAccountAsync(cancellationToken).ConfigureAwait(false);
        var zones = await PagesAsync(
                page => new(HttpMethod.Get, $"{_account}/zones?per_page=100&page={page}"),
                cancellationToken
            )
            .ConfigureAwait(false);
        return
        [
            .. zones
                .Where(zone => zone["secondary"].TextOrNull != "true")
                .Select(zone => DnsText.Normalize(zone["name"].Text)),
        ];
    }

    // It comes before every list, create and delete, whose paths start with the account.
    protected override async Task<string> FindZoneIdAsync(string zone, CancellationToken cancellationToken)
    {
        await FindAccountAsync(cancellationToken).ConfigureAwait(false);
        return zone;
    }

    protected override async Task<IEnumerable<TxtRecord>> ListAsync(
        RecordPlace place,
        CancellationToken cancellationToken
    )
    {
        var records = await PagesAsync(
                page =>
                    new(
                        HttpMethod.Get,
                        $"{_account}/zones/{place.Zone}/records?type=TXT&name={place.RelativeName}&per_page=100&page={page}"
                    ),
                cancellationToken
            )
            .ConfigureAwait(false);
        return records
            .Where(record => place.HasHost(record["name"].Text))
            .Select(record => new TxtRecord(record["id"].Text, record["content"].Text));
    }

    protected override Task CreateAsync(RecordPlace place, string value, CancellationToken cancellationToken) =>
        _api.SendAsync(
            new(HttpMethod.Post, $"{_account}/zones/{place.Zone}/records")
            {
                Json = new
                {
                    type = "TXT",
                    name = place.RelativeName,
                    content = value,
                    ttl = Ttl,
                },
            },
            cancellationToken
        );

    protected override Task DeleteAsync(RecordPlace place, TxtRecord record, CancellationToken cancellationToken) =>
        _api.SendAsync(new(HttpMethod.Delete, $"{_account}/zones/{place.Zone}/records/{record.Id}"), cancellationToken);

    private Task<IReadOnlyList<ApiValue>> PagesAsync(
        Func<int, ApiRequest> request,
        CancellationToken cancellationToken
    ) =>
        _api.ListAsync(
            request(1),
            reply => reply.Json["data"].Items,
            (reply, page) => page < reply.Json["pagination"]["total_pages"].Number ? request(page + 1) : null,
            cancellationToken
        );

    private async Task FindAccountAsync(CancellationToken cancellationToken)
    {
        if (_account is null)
        {
            var who = (
                await _api.SendAsync(new(HttpMethod.Get, $"whoami"), cancellationToken).ConfigureAwait(false)
            ).Json["data"];
            _account =
                who["user"].Exists && !who["account"].Exists
                    ? throw new CertwrightException("DNSimple: this is a user token, which names no account.")
                    {
                        Remedy = "Set account to the account's number, or use an account token.",
                    }
                    : who["account"]["id"].Text;
        }
    }
}
