using System.Net;
using System.Text.Json;
using Certwright.PluginSdk;
using Certwright.Shared;

namespace Certwright.Target.Acm;

/// <summary>Calls ACM's JSON API.</summary>
internal sealed class AcmApi
{
    private const string Name = "ACM";

    private const string Permission =
        "acm:ImportCertificate, acm:GetCertificate, acm:ListCertificates, acm:ListTagsForCertificate and "
        + "acm:AddTagsToCertificate";

    private readonly ApiClient _client;

    public AcmApi(AcmOptions options, HttpClient http, TimeProvider time)
    {
        var signer = new AwsSigner(Name, "acm", options.Region, time)
        {
            AccessKeyId = options.AccessKeyId,
            SecretAccessKey = options.SecretAccessKey,
            SessionToken = options.SessionToken,
        };
        var suffix = options.Region.StartsWith("cn-", StringComparison.Ordinal) ? ".cn" : "";
        var profile = new ApiProfile
        {
            Name = Name,
            BaseUrl = options.BaseUrl?.AbsoluteUri ?? $"https://acm.{options.Region}.amazonaws.com{suffix}",
            Permission = Permission,
            Secrets = [options.SecretAccessKey, options.SessionToken],
            Authorize = signer.SignAsync,
            Classify = Classify,
        };
        _client = new(http, time, profile);
    }

    public static bool IsNotFound(ApiValue reply) => ErrorOf(reply) == "ResourceNotFoundException";

    /// <summary>Gives the reply, which for an ARN that does not exist passes <see cref="IsNotFound"/>.</summary>
    public async Task<ApiValue> CallAsync(string action, object input, CancellationToken cancellationToken)
    {
        var body = JsonSerializer.SerializeToUtf8Bytes(input);
        var request = new ApiRequest(HttpMethod.Post, new Uri("", UriKind.Relative))
        {
            Headers = new Dictionary<string, string> { ["X-Amz-Target"] = $"CertificateManager.{action}" },
            Content = () =>
                new ByteArrayContent(body) { Headers = { ContentType = new("application/x-amz-json-1.1") } },

            // An import whose reply was lost may have made a certificate, and a repeat would make a second.
            Retry = action == "ImportCertificate" ? ApiRetry.WhenThrottled : ApiRetry.Always,
        };
        try
        {
            return (await _client.SendAsync(request, cancellationToken).ConfigureAwait(false)).Json;
        }
        catch (ApiException e)
        {
            // Every action has the same path, which is all that the client's message names.
            throw new CertwrightException(e.Message.Replace("POST /", action, StringComparison.Ordinal))
            {
                Remedy = e.Outcome == ApiOutcome.Denied ? RemedyForRefusal(e.Message) : e.Remedy,
                RetryAt = e.RetryAt,
            };
        }
    }

    private static string RemedyForRefusal(string message)
    {
        return Says("Signature expired") || Says("Signature not yet current") ? "Set this machine's clock."
            : Says("token included in the request is expired") ? "Give a new temporary key, or use ambientCredentials."
            : "Check the access key, and its policy.";

        bool Says(string words) => message.Contains(words, StringComparison.OrdinalIgnoreCase);
    }

    private static string? ErrorOf(ApiValue reply) => reply["__type"].TextOrNull?.Split('#')[^1];

    // These all come as 400.
    private static ApiOutcome? Classify(ApiReply reply) =>
        reply.Status != HttpStatusCode.BadRequest
            ? null
            : ErrorOf(reply.Json) switch
            {
                "ResourceNotFoundException" => ApiOutcome.Success,
                "ThrottlingException" => ApiOutcome.Throttled,
                "AccessDeniedException" or "UnrecognizedClientException" => ApiOutcome.Denied,
                "InvalidSignatureException" or "ExpiredTokenException" => ApiOutcome.Denied,
                _ => null,
            };
}
