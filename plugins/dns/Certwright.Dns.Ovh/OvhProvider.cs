using System.Net;
using Certwright.PluginSdk;

namespace Certwright.Dns.Ovh;

/// <summary>A key that is limited to one zone may not list zones, so the engine finds the zone by its SOA.</summary>
[Plugin(
    "acme-dns-01-ovh",
    PluginKind.Dns01,
    Options = typeof(OvhOptions),
    Description = "Publishes dns-01 challenges in OVHcloud's DNS."
)]
internal sealed class OvhProvider : RecordProvider, IDisposable
{
    private readonly OvhLogin _login;
    private readonly ApiClient _api;

    public OvhProvider(OvhOptions options, HttpClient http, TimeProvider time)
        : base(options, time, new() { DefaultTtl = 60, MinimumTtl = 60 })
    {
        var profile = new ApiProfile
        {
            Name = "OVHcloud",
            BaseUrl = options.BaseUrl ?? options.RegionUrls.Api,
            Accept = "application/json",
            Permission = "GET, POST and DELETE on /domain/zone/ZONE/*, and the endpoint of the account's region",
            Secrets = [options.ApplicationSecret, options.ConsumerKey, options.ClientSecret],

            // A wrong application secret gets the status 400.
            Classify = reply => reply.Json["message"].TextOrNull is "Invalid signature" ? ApiOutcome.Denied : null,
        };
        _login = new(options, profile, http, time);
        _api = new(http, time, profile with { Authorize = _login.AuthorizeAsync });
    }

    public void Dispose() => _login.Dispose();

    protected override async Task<IEnumerable<TxtRecord>> ListAsync(
        RecordPlace place,
        CancellationToken cancellationToken
    )
    {
        var search = new ApiRequest(
            HttpMethod.Get,
            $"domain/zone/{place.Zone}/record?fieldType=TXT&subDomain={place.RelativeName}"
        );
        var records = new List<TxtRecord>();
        foreach (var id in (await _api.SendAsync(search, cancellationToken).ConfigureAwait(false)).Json.Items)
        {
            // The search gives only ids, and matches loosely. A record may be deleted before it is read.
            var read = At(HttpMethod.Get, place, id.Text) with { Allow = [HttpStatusCode.NotFound] };
            var reply = await _api.SendAsync(read, cancellationToken).ConfigureAwait(false);
            if (reply.Status is not HttpStatusCode.NotFound && place.HasHost(reply.Json["subDomain"].TextOrNull ?? ""))
            {
                records.Add(new(id.Text, reply.Json["target"].Text));
            }
        }

        return records;
    }

    protected override Task CreateAsync(RecordPlace place, string value, CancellationToken cancellationToken)
    {
        var record = new
        {
            fieldType = "TXT",
            subDomain = place.RelativeName,
            target = DnsText.Quote(value),
            ttl = Ttl,
        };
        var request = new ApiRequest(HttpMethod.Post, $"domain/zone/{place.Zone}/record") { Json = record };
        return _api.SendAsync(request, cancellationToken);
    }

    protected override Task DeleteAsync(RecordPlace place, TxtRecord record, CancellationToken cancellationToken) =>
        _api.SendAsync(At(HttpMethod.Delete, place, record.Id), cancellationToken);

    protected override Task CommitZoneAsync(RecordPlace place, CancellationToken cancellationToken) =>
        _api.SendAsync(
            new(HttpMethod.Post, $"domain/zone/{place.Zone}/refresh") { Retry = ApiRetry.Always },
            cancellationToken
        );

    private static ApiRequest At(HttpMethod method, RecordPlace place, string id) =>
        new(method, $"domain/zone/{place.Zone}/record/{id}");
}
