using System.Net;
using Certwright.PluginSdk;

namespace Certwright.Dns.Infomaniak;

/// <summary>The API has no list of an account's zones, so the engine finds the zone by its SOA.</summary>
[Plugin(
    "acme-dns-01-infomaniak",
    PluginKind.Dns01,
    Options = typeof(InfomaniakOptions),
    Description = "Publishes dns-01 challenges in Infomaniak's DNS."
)]
internal sealed class InfomaniakProvider(InfomaniakOptions options, HttpClient http, TimeProvider time)
    : RecordProvider(options, time, new() { DefaultTtl = 300, MinimumTtl = 300 })
{
    private const string Apex = ".";

    private readonly ApiClient _api = new(
        http,
        time,
        new()
        {
            Name = "Infomaniak",
            BaseUrl = options.BaseUrl ?? "https://api.infomaniak.com",
            Accept = "application/json",
            Permission = "the scopes dns:read and dns:write",
            BearerToken = options.Token,
            Classify = Classify,

            // The limit is counted by the minute.
            ThrottlePause = _ => TimeSpan.FromSeconds(20),
        }
    );

    protected override async Task<IEnumerable<TxtRecord>> ListAsync(
        RecordPlace place,
        CancellationToken cancellationToken
    )
    {
        var records = await _api.ListAsync(Page(1), reply => reply.Json["data"].Items, NextPage, cancellationToken)
            .ConfigureAwait(false);
        return records
            .Where(record => record["type"].Text == "TXT" && place.HasHost(record["source"].Text.TrimEnd('.')))
            .Select(record => new TxtRecord(record["id"].Text, record["target"].Text));

        // The first page is asked for by number too, since a reply need not count its pages otherwise.
        ApiRequest Page(int page) =>
            new(HttpMethod.Get, $"2/zones/{place.Zone}/records?filter%5Btypes%5D%5B%5D=TXT&page={page}");

        ApiRequest? NextPage(ApiReply reply, int page) =>
            reply.Json["pages"] is { Exists: true } pages && page < pages.Number ? Page(page + 1) : null;
    }

    protected override Task CreateAsync(RecordPlace place, string value, CancellationToken cancellationToken)
    {
        var source = place.RelativeName is "" ? Apex : place.RelativeName;
        var record = new
        {
            type = "TXT",
            source,
            target = value,
            ttl = Ttl,
        };
        return _api.SendAsync(
            new(HttpMethod.Post, $"2/zones/{place.Zone}/records") { Json = record },
            cancellationToken
        );
    }

    protected override Task DeleteAsync(RecordPlace place, TxtRecord record, CancellationToken cancellationToken) =>
        _api.SendAsync(new(HttpMethod.Delete, $"2/zones/{place.Zone}/records/{record.Id}"), cancellationToken);

    // An error can come with the status 200.
    private static ApiOutcome? Classify(ApiReply reply) =>
        reply.Json["error"]["code"].TextOrNull switch
        {
            "not_authorized" => ApiOutcome.Denied,
            not null when reply.Status is HttpStatusCode.OK => ApiOutcome.Failed,
            _ => null,
        };
}
