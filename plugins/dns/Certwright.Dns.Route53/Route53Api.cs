using System.Net;
using System.Xml.Linq;
using Certwright.PluginSdk;
using Certwright.Shared;

namespace Certwright.Dns.Route53;

/// <summary>How Route 53 is reached, signed for and understood.</summary>
internal static class Route53Api
{
    public const string Name = "Route 53";

    private const string Version = "/2013-04-01";

    public static XNamespace Xml { get; } = "https://route53.amazonaws.com/doc/2013-04-01/";

    public static ApiProfile Profile(Route53Options options, TimeProvider time)
    {
        var (host, region) = options.Region?.Trim() switch
        {
            ['c', 'n', '-', ..] => ("route53.amazonaws.com.cn", "cn-northwest-1"),
            { } named when named.StartsWith("us-gov-", StringComparison.Ordinal) => (
                "route53.us-gov.amazonaws.com",
                "us-gov-west-1"
            ),
            _ => ("route53.amazonaws.com", "us-east-1"),
        };
        var url = options.BaseUrl?.Trim().TrimEnd('/') ?? $"https://{host}";
        var signer = new AwsSigner(Name, "route53", region, time)
        {
            AccessKeyId = options.AccessKeyId,
            SecretAccessKey = options.SecretAccessKey,
            SessionToken = options.SessionToken,
        };
        return new()
        {
            Name = Name,
            BaseUrl = url.EndsWith(Version, StringComparison.Ordinal) ? url : url + Version,
            Permission =
                "route53:ListHostedZonesByName, route53:ListResourceRecordSets, "
                + "route53:ChangeResourceRecordSets and route53:GetChange",
            Secrets = [options.SecretAccessKey, options.SessionToken],
            Authorize = signer.SignAsync,
            Classify = Classify,
        };
    }

    /// <summary>A reply that lacks the element is an error, and never an empty list.</summary>
    public static XElement Need(this XElement? parent, string name) =>
        parent.Find(name)
        ?? throw new ApiException($"{Name} gave a reply with no {name}.")
        {
            Remedy = "Check baseUrl, and any proxy on the way.",
        };

    public static XElement? Find(this XElement? parent, string name) =>
        parent?.Elements().FirstOrDefault(child => child.Name.LocalName == name);

    // These all come as 400. InvalidChangeBatch may be the root element or a code, so the text is searched.
    private static ApiOutcome? Classify(ApiReply reply)
    {
        if (reply.Status != HttpStatusCode.BadRequest)
        {
            return null;
        }

        if (Says("Throttling", "PriorRequestNotComplete"))
        {
            return ApiOutcome.Throttled;
        }

        if (Says("InvalidChangeBatch") && Says("already exists", "not found", "do not match"))
        {
            return ApiOutcome.Conflict;
        }

        return Says("IncompleteSignature", "ExpiredToken") ? ApiOutcome.Denied : null;

        bool Says(params string[] words) => words.Any(word => reply.Text.Contains(word, StringComparison.Ordinal));
    }
}
