using System.Net;
using Certwright.PluginSdk;

namespace Certwright.Dns.Porkbun;

[Plugin(
    "acme-dns-01-porkbun",
    PluginKind.Dns01,
    Options = typeof(PorkbunOptions),
    Description = "Publishes dns-01 challenges in Porkbun's DNS."
)]
internal sealed class PorkbunProvider(PorkbunOptions options, HttpClient http, TimeProvider time)
    : RecordProvider(options, time, Limits),
        IZoneLister
{
    private const int PageSize = 1000;

    private static readonly DnsProviderProfile Limits = new()
    {
        DefaultTtl = 600,
        MinimumTtl = 600,
        Traits = new() { PropagationTimeout = TimeSpan.FromMinutes(10) },
    };

    private readonly ApiClient _api = new(
        http,
        time,
        new()
        {
            Name = "Porkbun",
            BaseUrl = options.BaseUrl ?? "https://api.porkbun.com/api/json/v3",
            Permission = "a matching apiKey and secretApiKey, and API access turned on for the domain",
            Secrets = [options.ApiKey, options.SecretApiKey],
            Classify = Classify,
        }
    );

    public Task<IReadOnlyList<string>> GetZonesAsync(ZoneQuery query, CancellationToken cancellationToken)
    {
        return _api.ListAsync(
            From(0),
            reply => reply.Json["domains"].Items.Select(zone => DnsText.Normalize(zone["domain"].Text)),
            (reply, page) => reply.Json["domains"].Items.Count() >= PageSize ? From(page * PageSize) : null,
            cancellationToken
        );

        ApiRequest From(int start) => Call($"domain/listAll", ("start", start)) with { Retry = ApiRetry.Always };
    }

    protected override async Task<IEnumerable<TxtRecord>> ListAsync(
        RecordPlace place,
        CancellationToken cancellationToken
    )
    {
        var request = place.RelativeName is ""
            ? Call($"dns/retrieveByNameType/{place.Zone}/TXT")
            : Call($"dns/retrieveByNameType/{place.Zone}/TXT/{place.RelativeName}");
        var reply = await _api.SendAsync(request with { Retry = ApiRetry.Always }, cancellationToken)
            .ConfigureAwait(false);
        return reply
            .Json["records"]
            .Items.Where(record => record["type"].Text == "TXT" && place.HasName(record["name"].Text))
            .Select(record => new TxtRecord(record["id"].Text, record["content"].Text));
    }

    protected override Task CreateAsync(RecordPlace place, string value, CancellationToken cancellationToken) =>
        _api.SendAsync(
            Call(
                $"dns/create/{place.Zone}",
                ("type", "TXT"),
                ("name", place.RelativeName),
                ("content", value),
                ("ttl", Ttl)
            ),
            cancellationToken
        );

    protected override Task DeleteAsync(RecordPlace place, TxtRecord record, CancellationToken cancellationToken) =>
        _api.SendAsync(Call($"dns/delete/{place.Zone}/{record.Id}"), cancellationToken);

    // Nearly every error has the status 400. Not all have a code.
    private static ApiOutcome? Classify(ApiReply reply)
    {
        var (code, message) = (reply.Json["code"].TextOrNull ?? "", reply.Json["message"].TextOrNull ?? "");
        if (reply.Json["status"].TextOrNull != "ERROR")
        {
            return null;
        }

        var isDenied =
            code is "API_KEY_REQUIRED" or "INVALID_USER" or "IP_NOT_ALLOWED" or "DOMAIN_NOT_ALLOWED"
            || message.StartsWith("Invalid API key", StringComparison.OrdinalIgnoreCase)
            || code.StartsWith("INVALID_API_KEY", StringComparison.Ordinal)
            || message.Contains("API access", StringComparison.OrdinalIgnoreCase);
        return code switch
        {
            "RATE_LIMIT_EXCEEDED" => ApiOutcome.Throttled,
            _ when isDenied => ApiOutcome.Denied,
            _ => reply.Status is HttpStatusCode.OK ? ApiOutcome.Failed : null,
        };
    }

    /// <summary>Every call is a POST with both keys in its body.</summary>
    private ApiRequest Call(FormattableString path, params (string Name, object Value)[] fields)
    {
        var body = fields.ToDictionary();
        body["apikey"] = options.ApiKey.Trim();
        body["secretapikey"] = options.SecretApiKey.Trim();
        return new(HttpMethod.Post, path) { Json = body };
    }
}
