using System.Collections.Concurrent;
using System.Net;
using System.Xml.Linq;
using Certwright.PluginSdk;

namespace Certwright.Dns.Namecheap;

/// <summary>Namecheap's commands. All go by POST, which keeps the key out of URLs.</summary>
internal sealed class NamecheapApi(NamecheapOptions options, HttpClient http, TimeProvider time)
{
    private readonly ConcurrentDictionary<string, ZoneSplit> _splits = new();
    private readonly ApiClient _api = new(
        http,
        time,
        new()
        {
            Name = "Namecheap",
            BaseUrl = options.BaseUrl ?? "https://api.namecheap.com/xml.response",
            Permission =
                "API access turned on, this machine's public address on the allow-list, "
                + "and the right to edit the domain",
            Secrets = [options.ApiKey],
            Classify = Classify,

            // It takes 20 calls a minute, and each name costs two.
            ThrottlePause = _ => TimeSpan.FromSeconds(20),
        }
    );

    public Task<IReadOnlyList<string>> ListDomainsAsync(CancellationToken cancellationToken)
    {
        return _api.ListAsync(
            Page(1),
            Names,
            (reply, page) => page * Paging(reply, "PageSize") < Paging(reply, "TotalItems") ? Page(page + 1) : null,
            cancellationToken
        );

        ApiRequest Page(int page) => Command("domains.getList", [new("Page", $"{page}"), new("PageSize", "100")]);

        static IEnumerable<string> Names(ApiReply reply) =>
            from domain in Find(reply, "DomainGetListResult")?.Elements() ?? throw Lacks("DomainGetListResult")
            where !"false".Equals((string?)domain.Attribute("IsOurDNS"), StringComparison.OrdinalIgnoreCase)
            select DnsText.Normalize((string?)domain.Attribute("Name") ?? throw Lacks("Name"));

        static int Paging(ApiReply reply, string name) =>
            int.TryParse(Find(reply, name)?.Value, out var number) ? number : throw Lacks(name);
    }

    public async Task<NamecheapZone> GetHostsAsync(string zone, CancellationToken cancellationToken)
    {
        ApiException? firstRefusal = null;
        foreach (var split in _splits.TryGetValue(zone, out var known) ? [known] : ZoneSplit.Of(zone))
        {
            try
            {
                var request = Command("domains.dns.getHosts", split.Fields);
                var reply = await _api.SendAsync(request, cancellationToken).ConfigureAwait(false);
                var content = NamecheapZone.Parse(Find(reply, "DomainDNSGetHostsResult"), zone);
                _splits[zone] = split;
                return content;
            }
            catch (ApiException e) when (e is { Status: not null, Outcome: ApiOutcome.Failed or ApiOutcome.Denied })
            {
                firstRefusal ??= e;
            }
        }

        throw firstRefusal ?? new ApiException($"Namecheap cannot hold the zone {zone}.");
    }

    /// <summary>Replaces a zone that <see cref="GetHostsAsync"/> has read.</summary>
    public async Task SetHostsAsync(string zone, NamecheapZone content, CancellationToken cancellationToken)
    {
        var request = Command("domains.dns.setHosts", [.. _splits[zone].Fields, .. content.ToFields()]) with
        {
            Retry = ApiRetry.Never,
        };
        var reply = await _api.SendAsync(request, cancellationToken).ConfigureAwait(false);
        var success = (string?)Find(reply, "DomainDNSSetHostsResult")?.Attribute("IsSuccess");
        if (!"true".Equals(success, StringComparison.OrdinalIgnoreCase))
        {
            throw new ApiException($"Namecheap did not confirm the change to {zone}.");
        }
    }

    private static ApiOutcome? Classify(ApiReply reply)
    {
        var root = reply.ReadXml();
        return (reply.Status, (string?)Find(root, "Error")?.Attribute("Number")) switch
        {
            (HttpStatusCode.MethodNotAllowed, _) or (_, "500000") => ApiOutcome.Throttled,

            // 101xxxx is about the caller: the user, the key or the address. The other two are about its right to the
            // domain.
            (_, ['1', '0', '1', _, _, _, _] or "2016166" or "2030166") => ApiOutcome.Denied,
            (_, "3050900" or "5019169" or "5050169" or "5050900") => ApiOutcome.Unavailable,
            (_, not null) => ApiOutcome.Failed,
            (HttpStatusCode.OK, _) when root is null => ApiOutcome.Unavailable,
            (HttpStatusCode.OK, _) when (string?)root.Attribute("Status") != "OK" => ApiOutcome.Failed,
            _ => null,
        };
    }

    private static XElement? Find(ApiReply reply, string name) => Find(reply.ReadXml(), name);

    private static XElement? Find(XElement? root, string name) =>
        root?.Descendants().FirstOrDefault(element => element.Name.LocalName == name);

    private static ApiException Lacks(string name) => new($"Namecheap: the list of domains lacks {name}.");

    private ApiRequest Command(string name, KeyValuePair<string, string>[] fields) =>
        new(HttpMethod.Post, $"")
        {
            Retry = ApiRetry.Always,
            Content = () =>
                new FormUrlEncodedContent([
                    new("ApiUser", options.ApiUser.Trim()),
                    new("ApiKey", options.ApiKey.Trim()),
                    new("UserName", (options.Username ?? options.ApiUser).Trim()),
                    new("ClientIp", options.ClientIp),
                    new("Command", $"namecheap.{name}"),
                    .. fields,
                ]),
        };
}
