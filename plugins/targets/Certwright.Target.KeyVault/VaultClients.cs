using Azure.Core;
using Azure.Core.Pipeline;
using Azure.Identity;
using Azure.Security.KeyVault.Certificates;

namespace Certwright.Target.KeyVault;

/// <summary>Makes the official client, over the engine's own HttpClient.</summary>
internal static class VaultClients
{
    public static CertificateClient Create(KeyVaultOptions options, HttpClient http)
    {
        var transport = new HttpClientTransport(http);
        return new(options.VaultUrl, CredentialOf(options, transport), new() { Transport = transport });
    }

    // Never DefaultAzureCredential: it would try whatever identity the machine happens to have.
    private static TokenCredential CredentialOf(KeyVaultOptions options, HttpClientTransport transport)
    {
        if (!options.AmbientCredentials)
        {
            var login = new ClientSecretCredentialOptions
            {
                AuthorityHost = options.AuthorityUrl,
                DisableInstanceDiscovery = true,
                Transport = transport,
            };
            return new ClientSecretCredential(
                options.TenantId!.Trim(),
                options.ClientId!.Trim(),
                options.ClientSecret!.Trim(),
                login
            );
        }

        if (Environment.GetEnvironmentVariable("AZURE_FEDERATED_TOKEN_FILE") is null)
        {
            return new ManagedIdentityCredential(
                options.ClientId is { } id
                    ? ManagedIdentityId.FromUserAssignedClientId(id)
                    : ManagedIdentityId.SystemAssigned
            );
        }

        var workload = new WorkloadIdentityCredentialOptions { AuthorityHost = options.AuthorityUrl };
        workload.TenantId = options.TenantId ?? workload.TenantId;
        workload.ClientId = options.ClientId ?? workload.ClientId;
        return new WorkloadIdentityCredential(workload);
    }
}
