using System.Net;
using System.Text.RegularExpressions;
using Certwright.PluginSdk;

namespace Certwright.Dns.Gandi;

[Plugin(
    "acme-dns-01-gandi",
    PluginKind.Dns01,
    Options = typeof(GandiOptions),
    Description = "Publishes dns-01 challenges in Gandi LiveDNS."
)]
internal sealed class GandiProvider(GandiOptions options, HttpClient http, TimeProvider time)
    : RecordSetProvider(
        options,
        time,
        new()
        {
            DefaultTtl = 300,
            MinimumTtl = 300,
            Traits = new() { PropagationTimeout = TimeSpan.FromMinutes(20) },
        }
    ),
        IZoneLister
{
    private readonly ApiClient _withToken = new(http, time, Profile(options, "Bearer"));
    private readonly ApiClient _withKey = new(http, time, Profile(options, "Apikey"));
    private ApiClient? _accepted;

    public Task<IReadOnlyList<string>> GetZonesAsync(ZoneQuery query, CancellationToken cancellationToken) =>
        CallAsync(api =>
            api.ListAsync(
                Page(1),
                reply => reply.Json.Items.Select(zone => DnsText.Normalize(zone["fqdn"].Text)),
                (reply, page) => HasNextPage(reply) ? Page(page + 1) : null,
                cancellationToken
            )
        );

    /// <summary>Greenlock's default was a host that Gandi has left.</summary>
    private static string BaseUrlOf(string? configured) =>
        configured is { } url && !url.Contains("://dns.api.gandi.net/", StringComparison.OrdinalIgnoreCase)
            ? url
            : "https://api.gandi.net/v5/livedns";

    protected override string Format(string value) => DnsText.Quote(value);

    protected override async Task<TxtRecordSet> ReadAsync(RecordPlace place, CancellationToken cancellationToken)
    {
        var reply = await CallAsync(api =>
                api.SendAsync(At(HttpMethod.Get, place) with { Allow = [HttpStatusCode.NotFound] }, cancellationToken)
            )
            .ConfigureAwait(false);

        // Only Gandi's own 404 says that there is no set. A proxy's page does not.
        return reply.Status is HttpStatusCode.NotFound && reply.Json.Exists
            ? new([])
            : new([.. reply.Json["rrset_values"].Items.Select(value => value.Text)])
            {
                Ttl = reply.Json["rrset_ttl"].Number,
            };
    }

    protected override Task WriteAsync(RecordSetChange change, CancellationToken cancellationToken)
    {
        var request = change.Values is []
            ? At(HttpMethod.Delete, change.Place)
            : At(HttpMethod.Put, change.Place) with
            {
                Json = new { rrset_ttl = change.Ttl, rrset_values = change.Values },
            };
        return CallAsync(api => api.SendAsync(request with { Retry = ApiRetry.Never }, cancellationToken));
    }

    private static ApiRequest Page(int page) => new(HttpMethod.Get, $"domains?page={page}");

    private static ApiRequest At(HttpMethod method, RecordPlace place) =>
        new(method, $"domains/{place.Zone}/records/{place.Host}/TXT");

    private static ApiProfile Profile(GandiOptions options, string scheme) =>
        new()
        {
            Name = "Gandi",
            BaseUrl = BaseUrlOf(options.BaseUrl),
            Permission = "the permission \"Manage domain name technical configurations\" for the zone",
            Authorize = (message, _) =>
            {
                message.Headers.Authorization = new(scheme, options.Token.Trim());
                return Task.CompletedTask;
            },
        };

    /// <summary>
    /// Greenlock's token is an API key, while Gandi now hands out personal access tokens, and each kind has its own
    /// scheme.
    /// </summary>
    private async Task<T> CallAsync<T>(Func<ApiClient, Task<T>> call)
    {
        if (_accepted is { } accepted)
        {
            return await call(accepted).ConfigureAwait(false);
        }

        try
        {
            return await TryAsync(_withToken).ConfigureAwait(false);
        }
        catch (ApiException e) when (e.Outcome is ApiOutcome.Denied)
        {
            return await TryAsync(_withKey).ConfigureAwait(false);
        }

        async Task<T> TryAsync(ApiClient api)
        {
            var result = await call(api).ConfigureAwait(false);
            _accepted = api;
            return result;
        }
    }

    private static bool HasNextPage(ApiReply reply) =>
        reply.Headers.TryGetValues("Link", out var links) && links.Any(link => Regex.IsMatch(link, """rel="?next\b"""));
}
