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

    private Task<(string, TimeSpan)> FromSecretAsync(CancellationToken cancellationToken)
    {
        var endpoint = new ApiProfile
        {
            Name = Name,
            BaseUrl = options.AuthorityUrl,
            Permission = $"a matching tenantId, clientId and clientSecret, and {Role}",
            Secrets = [options.ClientSecret],
        };
        var grant = OAuthGrant.ClientCredentials(options.ClientId!, options.ClientSecret!, _scope) with
        {
            Path = $"{options.TenantId!.Trim()}/oauth2/v2.0/token",
        };
        return grant.FetchAsync(endpoint, http, time, cancellationToken);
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
