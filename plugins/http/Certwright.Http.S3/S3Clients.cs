using Amazon;
using Amazon.Runtime;
using Amazon.S3;

namespace Certwright.Http.S3;

/// <summary>Makes the SDK's client, and has it send through the engine's <see cref="HttpClient"/>.</summary>
internal sealed class S3Clients(HttpClient http) : HttpClientFactory
{
    public AmazonS3Client Create(S3Options options)
    {
        var region = (options.BucketRegion ?? options.RegionName ?? "us-east-1").Trim();
        var config = new AmazonS3Config
        {
            HttpClientFactory = this,
            MaxErrorRetry = 2,

            // The machine's AWS settings must not move the endpoint, or make the SDK ask a metadata service for
            // defaults.
            IgnoreConfiguredEndpointUrls = true,
            DefaultConfigurationMode = DefaultConfigurationMode.Standard,

            // Many compatible services do not know AWS's newer checksums.
            RequestChecksumCalculation = RequestChecksumCalculation.WHEN_REQUIRED,
            ResponseChecksumValidation = ResponseChecksumValidation.WHEN_REQUIRED,
        };
        if (options.Endpoint is null)
        {
            config.RegionEndpoint = RegionEndpoint.GetBySystemName(region);
        }
        else
        {
            config.ServiceURL = options.Endpoint;
            config.AuthenticationRegion = region;
            config.ForcePathStyle = true;
        }

        return options.AmbientCredentials ? new(config)
            : string.IsNullOrWhiteSpace(options.SessionToken)
                ? new(options.AccessKeyId!.Trim(), options.SecretAccessKey!.Trim(), config)
            : new(options.AccessKeyId!.Trim(), options.SecretAccessKey!.Trim(), options.SessionToken.Trim(), config);
    }

    public override HttpClient CreateHttpClient(IClientConfig clientConfig) => http;

    public override bool UseSDKHttpClientCaching(IClientConfig clientConfig) => false;

    public override bool DisposeHttpClientsAfterUse(IClientConfig clientConfig) => false;
}
