using System.Net;
using Certwright.PluginSdk;

namespace Certwright.Dns.Google;

[Plugin(
    "acme-dns-01-google",
    PluginKind.Dns01,
    Options = typeof(GoogleOptions),
    Description = "Publishes dns-01 challenges in Google Cloud DNS."
)]
internal sealed class GoogleProvider : RecordSetProvider, IZoneLister, IDisposable
{
    private const int MaxPolls = 30;

    private static readonly TimeSpan PollInterval = TimeSpan.FromSeconds(2);

    private readonly TimeProvider _time;
    private readonly ExpiringValue<GoogleSession> _session;
    private readonly ApiClient _api;
    private readonly ZoneCache _zones;

    public GoogleProvider(GoogleOptions options, PluginContext context, HttpClient http, TimeProvider time)
        : base(
            options,
            time,
            new()
            {
                DefaultTtl = 60,
                MinimumTtl = 1,
                Traits = new() { PropagationTimeout = TimeSpan.FromMinutes(3), CallTimeout = TimeSpan.FromMinutes(3) },
            }
        )
    {
        _time = time;
        _session = new(time, new GoogleLogin(options, context, http, time).FetchAsync);
        _api = new(
            http,
            time,
            new()
            {
                Name = GoogleLogin.Name,
                BaseUrl = options.BaseUrl ?? "https://dns.googleapis.com/dns/v1",
                Permission = GoogleLogin.Role,
                Authorize = AuthorizeAsync,
                Classify = Classify,
            }
        );
        _zones = new(GoogleLogin.Name, "managedZone", time, token =>
            ListZonesAsync(options.ManagedZone?.Trim(), token)
        );
    }

    public Task<IReadOnlyList<string>> GetZonesAsync(ZoneQuery query, CancellationToken cancellationToken) =>
        _zones.GetNamesAsync(cancellationToken);

    public void Dispose()
    {
        _session.Dispose();
        _zones.Dispose();
    }

    protected override Task<string> FindZoneIdAsync(string zone, CancellationToken cancellationToken) =>
        _zones.FindIdAsync(zone, cancellationToken);

    protected override string Format(string value) => DnsText.Quote(value);

    protected override async Task<TxtRecordSet> ReadAsync(RecordPlace place, CancellationToken cancellationToken)
    {
        var project = await ProjectAsync(cancellationToken).ConfigureAwait(false);
        var request = new ApiRequest(
            HttpMethod.Get,
            $"projects/{project}/managedZones/{place.ZoneId}/rrsets?name={place.Name}.&type=TXT"
        );
        var reply = await _api.SendAsync(request, cancellationToken).ConfigureAwait(false);
        return Items(reply, "rrsets").FirstOrDefault(set => place.HasName(set["name"].Text)) is { } found
            ? new([.. found["rrdatas"].Items.Select(value => value.Text)])
            {
                Ttl = found["ttl"].Exists ? found["ttl"].Number : 0,
            }
            : new([]);
    }

    // A change is atomic, and its deletion must match the stored set, so it fails if another writer came between.
    protected override async Task WriteAsync(RecordSetChange change, CancellationToken cancellationToken)
    {
        var project = await ProjectAsync(cancellationToken).ConfigureAwait(false);
        var zone = change.Place.ZoneId;
        var request = new ApiRequest(HttpMethod.Post, $"projects/{project}/managedZones/{zone}/changes")
        {
            Json = new { deletions = Set(change.Current.Values), additions = Set(change.Values) },
        };
        var state = (await _api.SendAsync(request, cancellationToken).ConfigureAwait(false)).Json;
        for (var polls = 0; polls < MaxPolls && state["status"].Text != "done"; polls++)
        {
            await Task.Delay(polls == 0 ? TimeSpan.Zero : PollInterval, _time, cancellationToken).ConfigureAwait(false);
            var id = state["id"].Text;
            var poll = new ApiRequest(HttpMethod.Get, $"projects/{project}/managedZones/{zone}/changes/{id}");
            state = (await _api.SendAsync(poll, cancellationToken).ConfigureAwait(false)).Json;
        }

        object[] Set(IReadOnlyList<string> rrdatas)
        {
            var set = new
            {
                name = $"{change.Place.Name}.",
                type = "TXT",
                ttl = change.Ttl,
                rrdatas,
            };
            return rrdatas.Count == 0 ? [] : [set];
        }
    }

    // Google's APIs may leave out a list that is empty. Anything but a JSON object is still an error.
    private static IEnumerable<ApiValue> Items(ApiReply reply, string list) =>
        reply.Json.Exists && !reply.Json[list].Exists ? [] : reply.Json[list].Items;

    private static (string Name, string Id) Describe(ApiValue zone) =>
        (DnsText.Normalize(zone["dnsName"].Text), zone["name"].Text);

    private static IEnumerable<(string Name, string Id)> PublicZones(ApiReply reply) =>
        Items(reply, "managedZones").Where(zone => zone["visibility"].TextOrNull != "private").Select(Describe);

    private static ApiOutcome? Classify(ApiReply reply) =>
        reply.Status switch
        {
            HttpStatusCode.Forbidden
                when reply.Text.Contains("rateLimitExceeded", StringComparison.OrdinalIgnoreCase) =>
                ApiOutcome.Throttled,

            // The set that the change deletes has gone meanwhile.
            HttpStatusCode.NotFound when reply.Text.Contains("change.deletions", StringComparison.Ordinal) =>
                ApiOutcome.Conflict,
            _ => null,
        };

    private async Task AuthorizeAsync(HttpRequestMessage message, CancellationToken cancellationToken)
    {
        var session = await _session.GetAsync(cancellationToken).ConfigureAwait(false);
        message.Headers.Authorization = new("Bearer", session.Token);
    }

    private async Task<string> ProjectAsync(CancellationToken cancellationToken) =>
        (await _session.GetAsync(cancellationToken).ConfigureAwait(false)).Project;

    private async Task<IReadOnlyList<(string Name, string Id)>> ListZonesAsync(
        string? only,
        CancellationToken cancellationToken
    )
    {
        var project = await ProjectAsync(cancellationToken).ConfigureAwait(false);
        if (!string.IsNullOrEmpty(only))
        {
            var request = new ApiRequest(HttpMethod.Get, $"projects/{project}/managedZones/{only}");
            var reply = await _api.SendAsync(request, cancellationToken).ConfigureAwait(false);
            return [Describe(reply.Json)];
        }

        var firstPage = new ApiRequest(HttpMethod.Get, $"projects/{project}/managedZones");
        return await _api.ListAsync(firstPage, PublicZones, (reply, _) => NextPage(reply), cancellationToken)
            .ConfigureAwait(false);

        ApiRequest? NextPage(ApiReply reply) =>
            reply.Json["nextPageToken"].TextOrNull is { Length: > 0 } page
                ? new(HttpMethod.Get, $"projects/{project}/managedZones?pageToken={page}")
                : null;
    }
}
