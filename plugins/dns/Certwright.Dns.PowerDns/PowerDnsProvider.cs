using System.Text.RegularExpressions;
using Certwright.PluginSdk;

namespace Certwright.Dns.PowerDns;

[Plugin(
    "acme-dns-01-powerdns",
    PluginKind.Dns01,
    Options = typeof(PowerDnsOptions),
    Description = "Publishes dns-01 challenges on a PowerDNS Authoritative Server, through its HTTP API."
)]
internal sealed class PowerDnsProvider(PowerDnsOptions options, HttpClient http, TimeProvider time)
    : RecordSetProvider(options, time, new() { DefaultTtl = 60 }),
        IZoneLister
{
    private readonly ApiClient _api = new(
        http,
        time,
        new()
        {
            Name = "PowerDNS",
            BaseUrl = ServerUrlOf(options),
            Permission = "to be the server's api-key, used from an address in webserver-allow-from",
            KeyHeader = ("X-API-Key", options.Token),
        }
    );

    public async Task<IReadOnlyList<string>> GetZonesAsync(ZoneQuery query, CancellationToken cancellationToken)
    {
        // Secondary zones are listed too. Without them, a record would go into a parent zone, where nobody looks.
        var request = new ApiRequest(HttpMethod.Get, $"zones?dnssec=false");
        var zones = await _api.SendAsync(request, cancellationToken).ConfigureAwait(false);
        return [.. zones.Json.Items.Select(zone => DnsText.Normalize(zone["name"].Text)).Where(name => name != "")];
    }

    protected override string Format(string value) => DnsText.Quote(value);

    protected override async Task<TxtRecordSet> ReadAsync(RecordPlace place, CancellationToken cancellationToken)
    {
        // The whole zone: rrset_name hides disabled records, which the write would then erase.
        var request = new ApiRequest(HttpMethod.Get, $"zones/{place.Zone}.");
        var zone = (await _api.SendAsync(request, cancellationToken).ConfigureAwait(false)).Json;
        if (zone["kind"].Text is "Slave" or "Secondary" or "Consumer")
        {
            throw new ApiException(
                $"PowerDNS holds {place.Zone} as a secondary, so a record written there would be lost."
            )
            {
                Remedy = "Point baseUrl at the zone's primary server.",
            };
        }

        var set = zone["rrsets"]
            .Items.FirstOrDefault(set => set["type"].Text == "TXT" && place.HasName(set["name"].Text));
        var byDisabled = (set?["records"].Items ?? []).ToLookup(
            record => record["disabled"].TextOrNull == "true",
            record => record["content"].Text
        );

        // A set that has only comments shows a time to live of 0.
        return new([.. byDisabled[false]])
        {
            Ttl = byDisabled.Count > 0 ? set!["ttl"].Number : null,
            State = byDisabled[true],
        };
    }

    protected override Task WriteAsync(RecordSetChange change, CancellationToken cancellationToken)
    {
        var disabled = ((IEnumerable<string>)change.Current.State!).Except(change.Values);
        var records = change
            .Values.Select(content => new { content, disabled = false })
            .Concat(disabled.Select(content => new { content, disabled = true }));

        // Replacing with no records deletes the set and, unlike DELETE, keeps its comments.
        var set = new
        {
            name = $"{change.Place.Name}.",
            type = "TXT",
            ttl = change.Ttl,
            changetype = "REPLACE",
            records,
        };
        var request = new ApiRequest(HttpMethod.Patch, $"zones/{change.Place.Zone}.")
        {
            Json = new { rrsets = new[] { set } },
            Retry = ApiRetry.Never,
        };
        return _api.SendAsync(request, cancellationToken);
    }

    protected override async Task CommitZoneAsync(RecordPlace place, CancellationToken cancellationToken)
    {
        if (!options.Notify)
        {
            return;
        }

        var request = new ApiRequest(HttpMethod.Get, $"zones/{place.Zone}.?rrsets=false");
        var zone = await _api.SendAsync(request, cancellationToken).ConfigureAwait(false);

        // A native zone is copied by its database.
        if (zone.Json["kind"].Text is "Master" or "Primary")
        {
            var notify = new ApiRequest(HttpMethod.Put, $"zones/{place.Zone}./notify") { Retry = ApiRetry.Always };
            await _api.SendAsync(notify, cancellationToken).ConfigureAwait(false);
        }
    }

    private static string ServerUrlOf(PowerDnsOptions options)
    {
        // Other clients want the address with /api/v1, so users have it at hand that way.
        var root = Regex.Replace(options.BaseUrl!.Trim().TrimEnd('/'), "/api/v1$", "");
        return $"{root}/api/v1/servers/{(string.IsNullOrEmpty(options.ServerId) ? "localhost" : options.ServerId)}";
    }
}
