using Certwright.PluginSdk;

namespace Certwright.Dns.Alibaba;

[Plugin(
    "acme-dns-01-alidns",
    PluginKind.Dns01,
    Options = typeof(AlibabaOptions),
    Description = "Publishes dns-01 challenges in Alibaba Cloud DNS."
)]
internal sealed class AlibabaProvider(AlibabaOptions options, HttpClient http, TimeProvider time)
    : RecordProvider(options, time, new() { DefaultTtl = 600, MinimumTtl = 600 }),
        IZoneLister
{
    private const int PageSize = 100;

    private readonly ApiClient _api = new(http, time, Profile(options, time));

    public async Task<IReadOnlyList<string>> GetZonesAsync(ZoneQuery query, CancellationToken cancellationToken) =>
        [.. (await ListZonesAsync(cancellationToken).ConfigureAwait(false)).Select(NameOf)];

    // An international zone goes by its Unicode name.
    protected override async Task<string> FindZoneIdAsync(string zone, CancellationToken cancellationToken) =>
        !zone.Contains("xn--", StringComparison.Ordinal)
            ? zone
            : (await ListZonesAsync(cancellationToken).ConfigureAwait(false))
                .FirstOrDefault(item => NameOf(item) == zone)
                ?["DomainName"].Text
                ?? zone;

    protected override async Task<IEnumerable<TxtRecord>> ListAsync(
        RecordPlace place,
        CancellationToken cancellationToken
    )
    {
        // The key words match loosely.
        var records = await ListAsync(Page, "DomainRecords", "Record", cancellationToken).ConfigureAwait(false);
        return records
            .Where(record => record["Type"].Text == "TXT" && place.HasHost(record["RR"].Text))
            .Select(record => new TxtRecord(record["RecordId"].Text, record["Value"].Text));

        ApiRequest Page(int page) =>
            Call(
                HttpMethod.Get,
                "DescribeDomainRecords",
                $"?DomainName={place.ZoneId}&RRKeyWord={place.Host}&TypeKeyWord=TXT&PageSize={PageSize}&PageNumber={page}"
            );
    }

    protected override Task CreateAsync(RecordPlace place, string value, CancellationToken cancellationToken) =>
        _api.SendAsync(
            Call(
                HttpMethod.Post,
                "AddDomainRecord",
                $"?DomainName={place.ZoneId}&RR={place.Host}&Type=TXT&Value={value}&TTL={Ttl}"
            ),
            cancellationToken
        );

    protected override Task DeleteAsync(RecordPlace place, TxtRecord record, CancellationToken cancellationToken) =>
        _api.SendAsync(Call(HttpMethod.Post, "DeleteDomainRecord", $"?RecordId={record.Id}"), cancellationToken);

    private static string NameOf(ApiValue zone) =>
        DnsText.Normalize(zone["PunyCode"].TextOrNull is { Length: > 0 } ascii ? ascii : zone["DomainName"].Text);

    private static ApiRequest Call(HttpMethod method, string action, FormattableString query) =>
        new(method, query)
        {
            Headers = new Dictionary<string, string>
            {
                ["x-acs-action"] = action,
                ["x-acs-version"] = "2015-01-09",
                ["Accept"] = "application/json",
            },
        };

    private static ApiProfile Profile(AlibabaOptions options, TimeProvider time) =>
        new()
        {
            Name = "Alibaba Cloud DNS",
            BaseUrl = options.BaseUrl ?? "https://alidns.aliyuncs.com",
            Permission =
                "alidns:DescribeDomains, alidns:DescribeDomainRecords, "
                + "alidns:AddDomainRecord and alidns:DeleteDomainRecord",
            Secrets = [options.AccessKeySecret, options.SecurityToken],
            Authorize = (message, _) =>
            {
                Acs3Signer.Sign(message, options, time.GetUtcNow());
                return Task.CompletedTask;
            },

            // The status is 400 or 404 for nearly everything, so the code decides.
            Classify = reply =>
                reply.Json["Code"].TextOrNull?.Split('.')[0] switch
                {
                    "InvalidAccessKeyId"
                    or "SignatureDoesNotMatch"
                    or "IncompleteSignature"
                    or "InvalidSecurityToken"
                    or "Forbidden"
                    or "IncorrectDomainUser" => ApiOutcome.Denied,
                    "Throttling" or "LastOperationNotFinished" => ApiOutcome.Throttled,
                    "DomainRecordDuplicate" => ApiOutcome.Conflict,
                    _ => null,
                },
        };

    private Task<IReadOnlyList<ApiValue>> ListZonesAsync(CancellationToken cancellationToken) =>
        ListAsync(
            page => Call(HttpMethod.Get, "DescribeDomains", $"?PageSize={PageSize}&PageNumber={page}"),
            "Domains",
            "Domain",
            cancellationToken
        );

    private Task<IReadOnlyList<ApiValue>> ListAsync(
        Func<int, ApiRequest> request,
        string wrapper,
        string list,
        CancellationToken cancellationToken
    ) =>
        _api.ListAsync(
            request(1),
            reply => reply.Json[wrapper][list].Items,
            (reply, page) =>
                page * reply.Json["PageSize"].Number < reply.Json["TotalCount"].Number ? request(page + 1) : null,
            cancellationToken
        );
}
