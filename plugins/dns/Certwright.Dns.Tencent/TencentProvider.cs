using System.Globalization;
using Certwright.PluginSdk;

namespace Certwright.Dns.Tencent;

[Plugin(
    "acme-dns-01-tencent",
    PluginKind.Dns01,
    Options = typeof(TencentOptions),
    Description = "Publishes dns-01 challenges in Tencent Cloud DNSPod."
)]
internal sealed class TencentProvider(TencentOptions options, HttpClient http, TimeProvider time)
    : RecordProvider(options, time, new() { DefaultTtl = 600, MinimumTtl = 600 }),
        IZoneLister
{
    private const int Limit = 100;

    private readonly NewRecords _newRecords = new(time);
    private readonly ApiClient _api = new(
        http,
        time,
        new()
        {
            Name = "Tencent Cloud DNSPod",
            BaseUrl = options.BaseUrl ?? "https://dnspod.tencentcloudapi.com",
            Permission = "dnspod:DescribeDomainList, DescribeRecordList, CreateRecord and DeleteRecord",
            Secrets = [options.SecretKey, options.SessionToken],
            Authorize = new Tc3Signer(options, time).SignAsync,
            Classify = Classify,
        }
    );

    public async Task<IReadOnlyList<string>> GetZonesAsync(ZoneQuery query, CancellationToken cancellationToken) =>
        [.. (await ListZonesAsync(cancellationToken).ConfigureAwait(false)).Select(NameOf)];

    // An international zone goes by the name under which it is listed.
    protected override async Task<string> FindZoneIdAsync(string zone, CancellationToken cancellationToken)
    {
        var isInternational = zone.Contains("xn--", StringComparison.Ordinal);
        var zones = isInternational ? await ListZonesAsync(cancellationToken).ConfigureAwait(false) : [];
        return zones.FirstOrDefault(item => NameOf(item) == zone)?["Name"].Text ?? zone;
    }

    protected override async Task<IEnumerable<TxtRecord>> ListAsync(
        RecordPlace place,
        CancellationToken cancellationToken
    )
    {
        var records = await PagesAsync("RecordList", Page, cancellationToken).ConfigureAwait(false);
        return records
            .Where(record => record["Type"].Text == "TXT" && place.HasHost(record["Name"].Text))
            .Select(record => new TxtRecord(record["RecordId"].Text, record["Value"].Text))
            .UnionBy(_newRecords.At(place), record => record.Id);

        object Page(int offset) =>
            new
            {
                Domain = place.ZoneId,
                Subdomain = place.Host,
                RecordType = "TXT",
                Offset = offset,
                Limit,
            };
    }

    protected override async Task CreateAsync(RecordPlace place, string value, CancellationToken cancellationToken)
    {
        // The default line's name differs between the Chinese and the international site. Its id overrides the name.
        var record = new
        {
            Domain = place.ZoneId,
            SubDomain = place.Host,
            RecordType = "TXT",
            RecordLine = "默认",
            RecordLineId = "0",
            Value = value,
            TTL = Ttl,
        };
        var reply = await _api.SendAsync(Call("CreateRecord", record), cancellationToken).ConfigureAwait(false);
        if (ErrorOf(reply) is null)
        {
            _newRecords.Add(place, new(reply.Json["Response"]["RecordId"].Text, value));
        }
    }

    protected override async Task DeleteAsync(RecordPlace place, TxtRecord record, CancellationToken cancellationToken)
    {
        var target = new { Domain = place.ZoneId, RecordId = ulong.Parse(record.Id, CultureInfo.InvariantCulture) };
        await _api.SendAsync(Call("DeleteRecord", target), cancellationToken).ConfigureAwait(false);
        _newRecords.Remove(record);
    }

    private static string NameOf(ApiValue zone) =>
        DnsText.Normalize(zone["Punycode"].TextOrNull is { Length: > 0 } ascii ? ascii : zone["Name"].Text);

    private static string? ErrorOf(ApiReply reply) => reply.Json["Response"]["Error"]["Code"].TextOrNull;

    // The status is always 200.
    private static ApiOutcome? Classify(ApiReply reply) =>
        ErrorOf(reply)?.Split('.') switch
        {
            null => null,

            // An empty list, and writes that a lagging list made us repeat.
            [_, "NoDataOfRecord" or "NoDataOfDomain" or "DomainRecordExist" or "RecordIdInvalid"] => ApiOutcome.Success,
            ["AuthFailure" or "UnauthorizedOperation" or "OperationDenied", ..] => ApiOutcome.Denied,
            ["RequestLimitExceeded", ..] or [_, "FrequencyLimit"] => ApiOutcome.Throttled,
            ["InternalError" or "ServiceUnavailable", ..] or [_, "UnknowError" or "OperateFailed"] =>
                ApiOutcome.Unavailable,
            _ => ApiOutcome.Failed,
        };

    private static ApiRequest Call(string action, object parameters) =>
        new(HttpMethod.Post, $"")
        {
            Json = parameters,
            Headers = new Dictionary<string, string>
            {
                ["X-TC-Action"] = action,
                ["X-TC-Version"] = "2021-03-23",
                ["X-TC-Language"] = "en-US",
            },
        };

    private Task<IReadOnlyList<ApiValue>> ListZonesAsync(CancellationToken cancellationToken) =>
        PagesAsync("DomainList", offset => new { Offset = offset, Limit }, cancellationToken);

    private Task<IReadOnlyList<ApiValue>> PagesAsync(
        string list,
        Func<int, object> from,
        CancellationToken cancellationToken
    )
    {
        return _api.ListAsync(
            Page(0),
            Items,
            (reply, read) => Items(reply).Count() >= Limit ? Page(read * Limit) : null,
            cancellationToken
        );

        ApiRequest Page(int offset) => Call($"Describe{list}", from(offset)) with { Retry = ApiRetry.Always };

        IEnumerable<ApiValue> Items(ApiReply reply) => ErrorOf(reply) is null ? reply.Json["Response"][list].Items : [];
    }
}
