using System.Net;
using Certwright.PluginSdk;

namespace Certwright.Dns.Hetzner;

[Plugin(
    "acme-dns-01-hetzner",
    PluginKind.Dns01,
    Options = typeof(HetznerOptions),
    Description = "Publishes dns-01 challenges in Hetzner DNS, through the Cloud API."
)]
internal sealed class HetznerProvider(HetznerOptions options, HttpClient http, TimeProvider time)
    : RecordProvider(options, time, new() { MinimumTtl = 120 }),
        IZoneLister
{
    private static readonly TimeSpan PollInterval = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan ActionTimeout = TimeSpan.FromSeconds(90);

    private readonly TimeProvider _time = time;
    private readonly ApiClient _api = new(
        http,
        time,
        new()
        {
            Name = "Hetzner",
            BaseUrl = options.BaseUrl ?? "https://api.hetzner.cloud/v1",
            Permission = "to be a read and write token of the Cloud project that holds the zone",
            BearerToken = options.Token,

            // Another action on the zone is still running.
            Classify = reply => reply.Json["error"]["code"].TextOrNull == "locked" ? ApiOutcome.Conflict : null,
        }
    );

    public Task<IReadOnlyList<string>> GetZonesAsync(ZoneQuery query, CancellationToken cancellationToken) =>
        _api.ListAsync(
            Page(1),
            reply => reply.Json["zones"].Items.Select(zone => DnsText.Normalize(zone["name"].Text)),
            (reply, _) =>
                reply.Json["meta"]["pagination"]["next_page"] is { Exists: true } next ? Page(next.Number) : null,
            cancellationToken
        );

    // Values have no ids: each is deleted by its own text.
    protected override async Task<IEnumerable<TxtRecord>> ListAsync(
        RecordPlace place,
        CancellationToken cancellationToken
    ) =>
        (await ReadSetAsync(place, cancellationToken).ConfigureAwait(false))?["records"].Items.Select(
            record => new TxtRecord(record["value"].Text, record["value"].Text)
        ) ?? [];

    protected override async Task CreateAsync(RecordPlace place, string value, CancellationToken cancellationToken)
    {
        // A set that exists refuses any time to live but its own.
        int? ttl = await ReadSetAsync(place, cancellationToken).ConfigureAwait(false) is null ? Ttl : null;
        await ActAsync(
                place,
                "add_records",
                new { ttl, records = new[] { new { value = DnsText.Quote(value) } } },
                cancellationToken
            )
            .ConfigureAwait(false);
    }

    protected override Task DeleteAsync(RecordPlace place, TxtRecord record, CancellationToken cancellationToken) =>
        ActAsync(place, "remove_records", new { records = new[] { new { value = record.Id } } }, cancellationToken);

    private static ApiRequest Page(int page) => new(HttpMethod.Get, $"zones?mode=primary&per_page=50&page={page}");

    private async Task<ApiValue?> ReadSetAsync(RecordPlace place, CancellationToken cancellationToken)
    {
        var reply = await _api.SendAsync(
                new(HttpMethod.Get, $"zones/{place.Zone}/rrsets/{place.Host}/TXT")
                {
                    Allow = [HttpStatusCode.NotFound],
                },
                cancellationToken
            )
            .ConfigureAwait(false);
        return reply.Json["error"]["code"].TextOrNull == "not_found" ? null : reply.Json["rrset"];
    }

    /// <summary>A 2xx reply only says that the action has begun.</summary>
    private async Task ActAsync(RecordPlace place, string verb, object body, CancellationToken cancellationToken)
    {
        var reply = await _api.SendAsync(
                new(HttpMethod.Post, $"zones/{place.Zone}/rrsets/{place.Host}/TXT/actions/{verb}")
                {
                    Json = body,
                    Retry = ApiRetry.Never,
                },
                cancellationToken
            )
            .ConfigureAwait(false);
        for (var start = _time.GetTimestamp(); reply.Json["action"]["status"].Text == "running"; )
        {
            if (_time.GetElapsedTime(start) > ActionTimeout)
            {
                throw new CertwrightException(
                    $"Hetzner: {verb} for {place.Name} was still running after {ActionTimeout.TotalSeconds} seconds."
                );
            }

            await Task.Delay(PollInterval, _time, cancellationToken).ConfigureAwait(false);
            reply = await _api.SendAsync(
                    new(HttpMethod.Get, $"actions/{reply.Json["action"]["id"].Text}"),
                    cancellationToken
                )
                .ConfigureAwait(false);
        }

        if (reply.Json["action"] is var action && action["status"].Text != "success")
        {
            throw new CertwrightException(
                $"Hetzner: {verb} for {place.Name} failed ({action["error"]["code"].TextOrNull}: "
                    + $"{action["error"]["message"].TextOrNull})."
            );
        }
    }
}
