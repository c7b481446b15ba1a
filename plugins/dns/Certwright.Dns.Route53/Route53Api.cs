using System.Net;
using System.Xml.Linq;
using Amazon;
using Amazon.Runtime;
using Amazon.Runtime.Credentials;
using Amazon.Runtime.Signing;
using Certwright.PluginSdk;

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
        return new()
        {
            Name = Name,
            BaseUrl = url.EndsWith(Version, StringComparison.Ordinal) ? url : url + Version,
            Permission =
                "route53:ListHostedZonesByName, route53:ListResourceRecordSets, "
                + "route53:ChangeResourceRecordSets and route53:GetChange",
            Secrets = [options.SecretAccessKey, options.SessionToken],
            Authorize = (message, token) => SignAsync(message, options, region, time.GetUtcNow(), token),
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

    private static async Task SignAsync(
        HttpRequestMessage message,
        Route53Options options,
        string region,
        DateTimeOffset now,
        CancellationToken cancellationToken
    )
    {
        var request = new AWSSigningRequest
        {
            HttpMethod = message.Method,
            RequestUri = message.RequestUri,
            Content = message.Content is null
                ? null
                : await message.Content.ReadAsByteArrayAsync(cancellationToken).ConfigureAwait(false),
        };
        try
        {
            var parameters = new AWSSigV4Parameters
            {
                Credentials = await GetCredentialsAsync(options).WaitAsync(cancellationToken).ConfigureAwait(false),
                Region = RegionEndpoint.GetBySystemName(region),
                Service = "route53",
                SignedAt = now.UtcDateTime,
            };
            var signature = await AWSSigV4Signer
                .SignAsync(request, parameters, cancellationToken)
                .ConfigureAwait(false);
            foreach (var (name, value) in signature.Headers)
            {
                message.Headers.TryAddWithoutValidation(name, value);
            }
        }
        catch (Exception e) when (e is AmazonClientException or AmazonServiceException)
        {
            throw new CertwrightException($"{Name}: this machine's AWS identity could not be had.", e)
            {
                Remedy = "Give the machine a role or a profile, or give accessKeyId and secretAccessKey.",
            };
        }
    }

    private static Task<AWSCredentials> GetCredentialsAsync(Route53Options options)
    {
        if (options.AmbientCredentials)
        {
            return DefaultAWSCredentialsIdentityResolver.GetCredentialsAsync();
        }

        var keyId = options.AccessKeyId!.Trim();
        var secret = options.SecretAccessKey!.Trim();
        AWSCredentials credentials = string.IsNullOrWhiteSpace(options.SessionToken)
            ? new BasicAWSCredentials(keyId, secret)
            : new SessionAWSCredentials(keyId, secret, options.SessionToken.Trim());
        return Task.FromResult(credentials);
    }
}
