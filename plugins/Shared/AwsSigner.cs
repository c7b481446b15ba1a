using Amazon;
using Amazon.Runtime;
using Amazon.Runtime.Credentials;
using Amazon.Runtime.Signing;

namespace Certwright.Shared;

/// <summary>Signs requests with AWS's Signature Version 4: with an access key, or without one as the machine.</summary>
/// <param name="name">The service as errors name it.</param>
/// <param name="service">The service as signatures name it.</param>
/// <param name="region">The region that signs.</param>
/// <param name="time">The clock.</param>
internal sealed class AwsSigner(string name, string service, string region, TimeProvider time)
{
    public string? AccessKeyId { get; init; }

    public string? SecretAccessKey { get; init; }

    public string? SessionToken { get; init; }

    public async Task SignAsync(HttpRequestMessage message, CancellationToken cancellationToken)
    {
        var request = new AWSSigningRequest
        {
            HttpMethod = message.Method,
            RequestUri = message.RequestUri,
            Content = message.Content is null
                ? null
                : await message.Content.ReadAsByteArrayAsync(cancellationToken).ConfigureAwait(false),
        };

        // AWS wants each of its own headers signed.
        foreach (var (header, values) in message.Headers)
        {
            if (header.StartsWith("X-Amz-", StringComparison.OrdinalIgnoreCase))
            {
                request.Headers[header] = string.Join(',', values);
            }
        }

        try
        {
            var parameters = new AWSSigV4Parameters
            {
                Credentials = await GetCredentialsAsync().WaitAsync(cancellationToken).ConfigureAwait(false),
                Region = RegionEndpoint.GetBySystemName(region),
                Service = service,
                SignedAt = time.GetUtcNow().UtcDateTime,
            };
            var signed = await AWSSigV4Signer.SignAsync(request, parameters, cancellationToken).ConfigureAwait(false);
            foreach (var (header, value) in signed.Headers)
            {
                message.Headers.TryAddWithoutValidation(header, value);
            }
        }
        catch (Exception e) when (e is AmazonClientException or AmazonServiceException)
        {
            throw new CertwrightException($"{name}: this machine's AWS identity could not be had.", e)
            {
                Remedy = "Give the machine a role or a profile, or give accessKeyId and secretAccessKey.",
            };
        }
    }

    private Task<AWSCredentials> GetCredentialsAsync()
    {
        if (string.IsNullOrWhiteSpace(AccessKeyId))
        {
            return DefaultAWSCredentialsIdentityResolver.GetCredentialsAsync();
        }

        var (id, secret) = (AccessKeyId.Trim(), SecretAccessKey!.Trim());
        return Task.FromResult<AWSCredentials>(
            string.IsNullOrWhiteSpace(SessionToken)
                ? new BasicAWSCredentials(id, secret)
                : new SessionAWSCredentials(id, secret, SessionToken.Trim())
        );
    }
}
