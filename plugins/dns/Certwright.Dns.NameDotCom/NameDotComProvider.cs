using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using Certwright.PluginSdk;

namespace Certwright.Dns.NameDotCom;

[Plugin(
    "acme-dns-01-namedotcom",
    PluginKind.Dns01,
    Options = typeof(NameDotComOptions),
    Description = "Publishes dns-01 challenges in Name.com DNS."
)]
internal sealed class NameDotComProvider(NameDotComOptions options, HttpClient http, TimeProvider time)
    : RecordProvider(
        options,
        time,
        new()
        {
            DefaultTtl = 300,
            MinimumTtl = 300,
            Traits = new() { PropagationTimeout = TimeSpan.FromMinutes(15) },
        }
    ),
        IZoneLister
{
    private readonly ApiClient _api = new(
        http,
        time,
        new()
        {
            Name = "Name.com",
            BaseUrl = BaseUrlOf(options.BaseUrl),
            Permission =
                "API access to the account that holds the domain, "
                + "which two-step verification turns off until it is allowed again",
            Secrets = [options.Token],
            Authorize = (message, _) =>
            {
                message.Headers.Authorization = new(
                    "Basic",
                    Convert.ToBase64String(Encoding.UTF8.GetBytes($"{options.Username.Trim()}:{options.Token.Trim()}"))
                );
                return Task.CompletedTask;
            },
        }
    );

    public async Task<IReadOnlyList<string>> GetZonesAsync(ZoneQuery query, CancellationToken cancellationToken)
    {
        var zones = await PagesAsync("domains", page => new(HttpMethod.Get, $"domains?page={page}"), cancellationToken)
            .ConfigureAwait(false);
        return [.. zones.Select(zone => DnsText.Normalize(zone["domainName"].Text))];
    }

    /// <summary>Greenlock configs name version 4, which has been replaced, and some name it without TLS.</summary>
    private static string BaseUrlOf(string? configured) =>
        Regex.Replace(
            Regex.Replace(configured ?? "https://api.name.com/core/v1", "/v4/?$", "/core/v1"),
            @"^http(?=://api(\.dev)?\.name\.com/)",
            "https"
        );

    protected override async Task<IEnumerable<TxtRecord>> ListAsync(
        RecordPlace place,
        CancellationToken cancellationToken
    )
    {
        var records = await PagesAsync(
                "records",
                page => new(HttpMethod.Get, $"domains/{place.Zone}/records?page={page}"),
                cancellationToken
            )
            .ConfigureAwait(false);
        return records
            .Where(record => record["type"].Text == "TXT" && place.HasHost(record["host"].TextOrNull ?? ""))
            .Select(record => new TxtRecord(record["id"].Text, record["answer"].TextOrNull ?? ""));
    }

    protected override Task CreateAsync(RecordPlace place, string value, CancellationToken cancellationToken) =>
        _api.SendAsync(
            new(HttpMethod.Post, $"domains/{place.Zone}/records")
            {
                Json = new
                {
                    type = "TXT",
                    host = place.RelativeName,
                    answer = value,
                    ttl = Ttl,
                },
            },
            cancellationToken
        );

    protected override Task DeleteAsync(RecordPlace place, TxtRecord record, CancellationToken cancellationToken) =>
        _api.SendAsync(new(HttpMethod.Delete, $"domains/{place.Zone}/records/{record.Id}"), cancellationToken);

    // Name.com leaves out whatever is empty or zero, lists included.
    private Task<IReadOnlyList<ApiValue>> PagesAsync(
        string list,
        Func<int, ApiRequest> request,
        CancellationToken cancellationToken
    ) =>
        _api.ListAsync(
            request(1),
            reply =>
                reply.Json.Element.ValueKind is JsonValueKind.Object && !reply.Json[list].Exists
                    ? []
                    : reply.Json[list].Items,
            (reply, _) => reply.Json["nextPage"] is { Exists: true, Number: > 0 and var next } ? request(next) : null,
            cancellationToken
        );
}
