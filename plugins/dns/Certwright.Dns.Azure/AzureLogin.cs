using System.Globalization;
using System.Net;
using Azure.Core;
using Azure.Identity;
using Certwright.PluginSdk;

namespace Certwright.Dns.Azure;

/// <summary>Gets access tokens for Azure Resource Manager.</summary>
internal sealed class AzureLogin(AzureOptions options, string resource, HttpClient http, TimeProvider time)
{
    public const string Name = "Azure DNS";
    public const string Role = "the role DNS Zone Contributor on the zone";

    private readonly string _scope = $"{resource}/.default";

    /// <summary>Gives a token, to be used for half of its life.</summary>
    public Task<(string Value, TimeSpan Life)> FetchAsync(CancellationToken cancellationToken) =>
        options.AmbientCredentials ? FromMachineAsync(cancellationToken) : FromSecretAsync(cancellationToken);

    // The client credentials grant (RFC 6749, section 4.4), through the engine's own HttpClient.
    private async Task<(string, TimeSpan)> FromSecretAsync(CancellationToken cancellationToken)
    {
        var login = new ApiClient(
            http,
            time,
            new()
            {
                Name = Name,
                BaseUrl = options.AuthorityUrl,
                Permission = $"a matching tenantId, clientId and clientSecret, and {Role}",
                Secrets = [options.ClientSecret],
                Classify = reply => reply.Status == HttpStatusCode.BadRequest ? ApiOutcome.Denied : null,
            }
        );
        var form = new Dictionary<string, string>
        {
            ["grant_type"] = "client_credentials",
            ["client_id"] = options.ClientId!.Trim(),
            ["client_secret"] = options.ClientSecret!.Trim(),
            ["scope"] = _scope,
        };
        var request = new ApiRequest(HttpMethod.Post, $"{options.TenantId!.Trim()}/oauth2/v2.0/token")
        {
            Content = () => new FormUrlEncodedContent(form),
            Retry = ApiRetry.Always,
        };
        var grant = (await login.SendAsync(request, cancellationToken).ConfigureAwait(false)).Json;
        var seconds = int.TryParse(grant["expires_in"].TextOrNull, CultureInfo.InvariantCulture, out var given)
            ? given
            : 0;
        return (grant["access_token"].Text, TimeSpan.FromSeconds(seconds / 2));
    }

    private async Task<(string, TimeSpan)> FromMachineAsync(CancellationToken cancellationToken)
    {
        TokenCredential identity = Environment.GetEnvironmentVariable("AZURE_FEDERATED_TOKEN_FILE") is null
            ? new ManagedIdentityCredential(
                options.ClientId is { } id
                    ? ManagedIdentityId.FromUserAssignedClientId(id)
                    : ManagedIdentityId.SystemAssigned
            )
            : new WorkloadIdentityCredential(WorkloadOptions());
        try
        {
            var token = await identity
                .GetTokenAsync(new TokenRequestContext([_scope]), cancellationToken)
                .ConfigureAwait(false);
            return (token.Token, (token.ExpiresOn - time.GetUtcNow()) / 2);
        }
        catch (AuthenticationFailedException e)
        {
            throw new CertwrightException($"{Name}: this machine's identity could not be had.", e)
            {
                Remedy = $"Give it a managed or workload identity with {Role}, or give clientSecret.",
            };
        }
    }

    private WorkloadIdentityCredentialOptions WorkloadOptions()
    {
        var workload = new WorkloadIdentityCredentialOptions { AuthorityHost = new(options.AuthorityUrl) };
        workload.TenantId = options.TenantId ?? workload.TenantId;
        workload.ClientId = options.ClientId ?? workload.ClientId;
        return workload;
    }
}
