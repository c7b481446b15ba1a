using System.Net;
using System.Text;
using Amazon.Runtime;
using Amazon.S3;
using Amazon.S3.Model;

namespace Certwright.Http.S3;

[Plugin(
    "acme-http-01-s3",
    PluginKind.Http01,
    Options = typeof(S3Options),
    Description = "Puts http-01 challenge responses into an S3 bucket that serves the site."
)]
internal sealed class S3Challenge(S3Options options, HttpClient http) : IChallengeHandler, IDisposable
{
    private const int MaxResponseBytes = 4096;

    private readonly Lazy<AmazonS3Client> _client = new(() => new S3Clients(http).Create(options));

    public Task SetAsync(Challenge challenge, CancellationToken cancellationToken) =>
        CallAsync(challenge, "s3:PutObject", (bucket, key) => _client.Value.PutObjectAsync(
                new PutObjectRequest
                {
                    BucketName = bucket,
                    Key = key,
                    ContentBody = challenge.Value,
                    ContentType = "text/plain",
                    CannedACL = options.Acl is null ? null : S3CannedACL.FindValue(options.Acl),
                    UseChunkEncoding = false,
                    Headers = { CacheControl = "no-store" },
                },
                cancellationToken
            ));

    public Task<IReadOnlyList<string>> GetAsync(Challenge challenge, CancellationToken cancellationToken) =>
        CallAsync(challenge, "s3:GetObject", (bucket, key) => ReadAsync(bucket, key, cancellationToken));

    public Task RemoveAsync(Challenge challenge, CancellationToken cancellationToken) =>
        CallAsync(challenge, "s3:DeleteObject", async (bucket, key) =>
            await HoldsAnotherValueAsync(bucket, key, challenge.Value, cancellationToken).ConfigureAwait(false)
                ? null
                : await _client.Value.DeleteObjectAsync(bucket, key, cancellationToken).ConfigureAwait(false)
        );

    public void Dispose()
    {
        if (_client.IsValueCreated)
        {
            _client.Value.Dispose();
        }
    }

    private async Task<bool> HoldsAnotherValueAsync(
        string bucket,
        string key,
        string value,
        CancellationToken cancellationToken
    )
    {
        try
        {
            return await ReadAsync(bucket, key, cancellationToken).ConfigureAwait(false) is [var held] && held != value;
        }
        catch (AmazonS3Exception e) when (e.StatusCode == HttpStatusCode.Forbidden)
        {
            // Without s3:ListBucket, that is how S3 says that an object is missing.
            return false;
        }
    }

    private async Task<IReadOnlyList<string>> ReadAsync(string bucket, string key, CancellationToken cancellationToken)
    {
        try
        {
            using var reply = await _client.Value.GetObjectAsync(bucket, key, cancellationToken).ConfigureAwait(false);
            var bytes = new byte[MaxResponseBytes];
            var count = await reply
                .ResponseStream.ReadAtLeastAsync(bytes, MaxResponseBytes, throwOnEndOfStream: false, cancellationToken)
                .ConfigureAwait(false);
            return [Encoding.UTF8.GetString(bytes, 0, count)];
        }
        catch (AmazonS3Exception e) when (e.ErrorCode == "NoSuchKey")
        {
            return [];
        }
    }

    private async Task<T> CallAsync<T>(Challenge challenge, string permission, Func<string, string, Task<T>> call)
    {
        var bucket = Fill(options.BucketName.Trim());
        var key = $"{Fill(options.Directory).Trim('/')}/{challenge.Token}".TrimStart('/');
        try
        {
            return await call(bucket, key).ConfigureAwait(false);
        }
        catch (AmazonServiceException e) when (e.StatusCode is HttpStatusCode.Forbidden or HttpStatusCode.Unauthorized)
        {
            throw new CertwrightException(
                $"S3 refused the credential for {bucket}/{key} ({e.ErrorCode}). It needs {permission}."
            )
            {
                Remedy =
                    "Check the access key and its policy. "
                    + "The acl option also needs s3:PutObjectAcl, and a bucket that allows ACLs.",
            };
        }
        catch (Exception e) when (e is AmazonServiceException or AmazonClientException || IsNetworkFailure(e))
        {
            throw new CertwrightException($"S3: {permission} failed for {bucket}/{key}: {e.Message}", e)
            {
                Remedy = "Check bucketName, bucketRegion and endpoint.",
            };
        }

        string Fill(string text) =>
            text.Replace("{domain}", challenge.Name.BaseName.Value, StringComparison.OrdinalIgnoreCase);
    }

    private static bool IsNetworkFailure(Exception e) => e is HttpRequestException or IOException or TimeoutException;
}
