using System.Globalization;
using Certwright.PluginSdk;
using Microsoft.Extensions.Logging;

namespace Certwright.Dns.GoDaddy;

[Plugin(
    "acme-dns-01-godaddy",
    PluginKind.Dns01,
    Options = typeof(GoDaddyOptions),
    Description = "Publishes dns-01 challenges in GoDaddy DNS with a key and secret, which GoDaddy is retiring. "
        + "Use acme-dns-01-godaddyv3."
)]
internal sealed partial class GoDaddyProvider(GoDaddyOptions options, HttpClient http, TimeProvider time, ILogger log)
    : RecordSetProvider(options, time, Limits),
        IZoneLister
{
    internal static readonly DnsProviderProfile Limits = new()
    {
        DefaultTtl = 600,
        MinimumTtl = 600,
        Traits = new() { PropagationTimeout = TimeSpan.FromMinutes(20) },
    };

    private readonly ApiClient _api = new(
        http,
        time,
        new()
        {
            Name = "GoDaddy",
            BaseUrl = options.BaseUrl ?? "https://api.godaddy.com/v1",
            Permission =
                "to be a production key of an account with access to the Domains API. "
                + "GoDaddy is retiring such keys: use acme-dns-01-godaddyv3 with a personal access token",
            Secrets = [options.Key, options.Secret],
            ThrottlePause = reply => PauseAskedBy(reply),
            Authorize = (message, _) =>
            {
                message.Headers.Authorization = new("sso-key", $"{options.Key.Trim()}:{options.Secret.Trim()}");
                return Task.CompletedTask;
            },
        }
    );

    private bool _hasWarned;

    public async Task<IReadOnlyList<string>> GetZonesAsync(ZoneQuery query, CancellationToken cancellationToken)
    {
        // Every order and every check starts here.
        if (!Interlocked.Exchange(ref _hasWarned, true))
        {
            LogRetiring(log);
        }

        // Going on until nothing new comes is right whatever the page's size, and whether or not a page repeats its
        // marker.
        var markers = new HashSet<string>();
        var zones = await _api.ListAsync(
                ZonesAfter(null),
                Names,
                (reply, _) => Names(reply).LastOrDefault() is { } last && markers.Add(last) ? ZonesAfter(last) : null,
                cancellationToken
            )
            .ConfigureAwait(false);
        return [.. zones.Select(DnsText.Normalize).Distinct()];

        static IEnumerable<string> Names(ApiReply reply) => reply.Json.Items.Select(zone => zone["domain"].Text);
    }

    protected override async Task<TxtRecordSet> ReadAsync(RecordPlace place, CancellationToken cancellationToken)
    {
        var reply = await _api.SendAsync(At(HttpMethod.Get, place), cancellationToken).ConfigureAwait(false);

        // Other clients leave records with no data behind, which GoDaddy lists but will not take back.
        Entry[] entries =
        [
            .. reply
                .Json.Items.Select(record => new Entry(record["data"].Text, record["ttl"].Number))
                .Where(entry => entry.Data != ""),
        ];
        return new([.. entries.Select(entry => entry.Data)]) { State = entries };
    }

    protected override Task WriteAsync(RecordSetChange change, CancellationToken cancellationToken)
    {
        var place = change.Place;
        var entries = (Entry[])change.Current.State!;
        var request = change.Values switch
        {
            [] => At(HttpMethod.Delete, place),

            // Appending cannot drop another's value, so only removal replaces the set.
            [.., var added] when change.Values.Count > entries.Length => new(
                HttpMethod.Patch,
                $"domains/{place.Zone}/records"
            )
            {
                Json = new[]
                {
                    new
                    {
                        type = "TXT",
                        name = place.Host,
                        data = added,
                        ttl = change.Ttl,
                    },
                },
            },
            _ => At(HttpMethod.Put, place) with
            {
                Json = entries
                    .Where(entry => change.Values.Contains(entry.Data))
                    .Select(entry => new { data = entry.Data, ttl = entry.Ttl }),
            },
        };
        return _api.SendAsync(request with { Retry = ApiRetry.Never }, cancellationToken);
    }

    [LoggerMessage(
        LogLevel.Warning,
        "GoDaddy is retiring the key and secret that acme-dns-01-godaddy uses; they are reported to work only "
            + "through 2026. Make a personal access token, and give it to acme-dns-01-godaddyv3 as token."
    )]
    private static partial void LogRetiring(ILogger log);

    // PENDING_DNS_ACTIVE is the lasting status of a zone whose name is registered elsewhere.
    private static ApiRequest ZonesAfter(string? marker) =>
        marker is null
            ? new(HttpMethod.Get, $"domains?statuses=ACTIVE,PENDING_DNS_ACTIVE")
            : new(HttpMethod.Get, $"domains?statuses=ACTIVE,PENDING_DNS_ACTIVE&marker={marker}");

    private static ApiRequest At(HttpMethod method, RecordPlace place) =>
        new(method, $"domains/{place.Zone}/records/TXT/{place.Host}");

    private sealed record Entry(string Data, int Ttl);

    private static TimeSpan PauseAskedBy(ApiReply reply)
    {
        var asked = reply.Json["retryAfterSec"].TextOrNull;
        return TimeSpan.FromSeconds(int.TryParse(asked, CultureInfo.InvariantCulture, out var seconds) ? seconds : 20);
    }
}
