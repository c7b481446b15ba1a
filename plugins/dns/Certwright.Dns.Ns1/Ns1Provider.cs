using System.Net;
using System.Text.RegularExpressions;
using Certwright.PluginSdk;

namespace Certwright.Dns.Ns1;

[Plugin(
    "acme-dns-01-ns1",
    PluginKind.Dns01,
    Options = typeof(Ns1Options),
    Description = "Publishes dns-01 challenges in IBM NS1 Connect."
)]
internal sealed partial class Ns1Provider : RecordSetProvider, IZoneLister, IDisposable
{
    private const string Name = "NS1";
    private const string RecordMissing = "record not found";

    private readonly ApiClient _api;
    private readonly ZoneCache _zones;

    public Ns1Provider(Ns1Options options, HttpClient http, TimeProvider time)
        : base(options, time, new() { MinimumTtl = 1 })
    {
        var profile = new ApiProfile
        {
            Name = Name,
            BaseUrl = options.BaseUrl ?? "https://api.nsone.net/v1",
            Permission = "the permissions to view and manage zones",
            KeyHeader = ("X-NSONE-Key", options.ApiKey),

            // Another writer made or deleted the record since it was read.
            Classify = reply =>
                MessageOf(reply) is "record already exists" or RecordMissing ? ApiOutcome.Conflict : null,

            // Its bucket of calls refills by one every second or two.
            ThrottlePause = _ => TimeSpan.FromSeconds(5),
        };
        _api = new(http, time, profile);
        _zones = new(Name, option: null, time, ListZonesAsync);
    }

    public Task<IReadOnlyList<string>> GetZonesAsync(ZoneQuery query, CancellationToken cancellationToken) =>
        _zones.GetNamesAsync(cancellationToken);

    public void Dispose() => _zones.Dispose();

    protected override Task<string> FindZoneIdAsync(string zone, CancellationToken cancellationToken) =>
        _zones.FindIdAsync(zone, cancellationToken);

    protected override async Task<TxtRecordSet> ReadAsync(RecordPlace place, CancellationToken cancellationToken)
    {
        var request = At(HttpMethod.Get, place) with { Allow = [HttpStatusCode.NotFound] };
        var reply = await _api.SendAsync(request, cancellationToken).ConfigureAwait(false);
        if (reply.Status is HttpStatusCode.NotFound)
        {
            return MessageOf(reply) is RecordMissing
                ? new([])
                : throw new ApiException($"{Name}: the zone {place.Zone} was not found (HTTP 404).")
                {
                    Remedy = "Check that the zone still exists, and check baseUrl and any proxy on the way.",
                };
        }

        if (reply.Json["link"].TextOrNull is { Length: > 0 })
        {
            throw new ApiException($"{Name}: the TXT record {place.Name} is a linked record, which holds no answers.")
            {
                Remedy = "Replace it with a CNAME to the record that it links to.",
            };
        }

        ApiValue[] answers = [.. reply.Json["answers"].Items];
        return new([.. answers.Select(ValueOf)]) { Ttl = reply.Json["ttl"].Number, State = answers };
    }

    protected override Task WriteAsync(RecordSetChange change, CancellationToken cancellationToken)
    {
        var (place, existing) = (change.Place, change.Current.State as ApiValue[]);

        // Others' answers go back whole, with their ids and metadata.
        var kept = (existing ?? []).Where(answer => change.Values.Contains(ValueOf(answer)));
        var added = change.Values.Except(change.Current.Values).Select(value => new { answer = new[] { value } });
        object[] answers = [.. kept.Select(answer => answer.Element), .. added];
        var record = new
        {
            zone = place.ZoneId,
            domain = place.Name,
            type = "TXT",
            ttl = change.Ttl,
            answers,
        };
        var request = (existing, answers) switch
        {
            (_, []) => At(HttpMethod.Delete, place),
            (null, _) => At(HttpMethod.Put, place) with { Json = record },
            _ => At(HttpMethod.Post, place) with { Json = new { answers } },
        };
        return _api.SendAsync(request with { Retry = ApiRetry.Never }, cancellationToken);
    }

    private static string? MessageOf(ApiReply reply) => reply.Json["message"].TextOrNull;

    private static string ValueOf(ApiValue answer) => string.Concat(answer["answer"].Items.Select(part => part.Text));

    private static ApiRequest At(HttpMethod method, RecordPlace place) =>
        new(method, $"zones/{place.ZoneId}/{place.Name}/TXT");

    // Only the link's query is used, because NS1 may write its address with http.
    private static ApiRequest? NextZones(ApiReply reply, int page) =>
        reply.Headers.TryGetValues("Link", out var links)
        && NextQuery().Match(string.Join(',', links)) is { Success: true } next
            ? new(HttpMethod.Get, new Uri($"zones{next.Groups[1].Value}", UriKind.Relative))
            : null;

    [GeneratedRegex("""<[^>?]*(\?[^>]*)>\s*;\s*rel="?next\b""")]
    private static partial Regex NextQuery();

    // A zone in a view has a name of its own, by which calls must address it.
    private Task<IReadOnlyList<(string Name, string Id)>> ListZonesAsync(CancellationToken cancellationToken) =>
        _api.ListAsync(
            new(HttpMethod.Get, $"zones"),
            reply =>
                from zone in reply.Json.Items
                let domain = zone["zone"].Text
                select (DnsText.Normalize(domain), zone["name"].TextOrNull ?? domain),
            NextZones,
            cancellationToken
        );
}
