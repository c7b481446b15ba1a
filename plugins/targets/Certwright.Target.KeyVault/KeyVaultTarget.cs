using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography;
using Azure;
using Azure.Identity;
using Azure.Security.KeyVault.Certificates;

namespace Certwright.Target.KeyVault;

[Plugin(
    "certwright-target-keyvault",
    PluginKind.Target,
    Options = typeof(KeyVaultOptions),
    Description = "Imports certificates into Azure Key Vault."
)]
internal sealed class KeyVaultTarget(KeyVaultOptions options, HttpClient http)
    : ITarget,
        ITargetInspector,
        ITargetRemover,
        ITargetChecker,
        ITargetLocator
{
    private const string SubjectTag = "certwright-subject";
    private const int LongestPart = 60;

    private readonly CertificateClient _vault = VaultClients.Create(options, http);

    public string Locate(TargetSite site) => $"https://{options.VaultUrl!.Authority}/certificates/{NameOf(site)}";

    public Task DeliverAsync(TargetCertificate certificate, CancellationToken cancellationToken) =>
        ExplainedAsync(certificate.Site, () => ImportAsync(certificate, cancellationToken));

    public Task<TargetContent> InspectAsync(TargetCertificate certificate, CancellationToken cancellationToken) =>
        ExplainedAsync(certificate.Site, async () =>
        {
            var held = await ReadAsync(certificate.Site, cancellationToken).ConfigureAwait(false);
            return held is null ? TargetContent.Missing
                : IsCurrent(held, certificate) ? TargetContent.Current
                : TargetContent.Different;
        });

    public Task RemoveAsync(TargetSite site, CancellationToken cancellationToken) => ExplainedAsync(site, async () =>
        {
            var held = await ReadAsync(site, cancellationToken).ConfigureAwait(false);
            return held?.Properties.Tags.Contains(new(SubjectTag, site.Subject.Value)) == true
                ? await _vault.StartDeleteCertificateAsync(held.Name, cancellationToken).ConfigureAwait(false)
                : null;
        });

    public Task CheckAsync(TargetSite site, CancellationToken cancellationToken) =>
        ExplainedAsync(site, () => ReadAsync(site, cancellationToken));

    // No label starts or ends with a hyphen, so doubling them keeps a-b.com and a.b.com apart.
    private static string Encode(string text) =>
        text.Replace("-", "--", StringComparison.Ordinal).Replace('.', '-') is { Length: <= LongestPart } plain
        && Templates.IsLabels(text)
            ? plain
            : Templates.HashedName(text, LongestPart);

    private static bool IsCurrent(KeyVaultCertificate held, TargetCertificate certificate) =>
        held.Properties.Enabled != false
        && held.Cer is { } der
        && PemEncoding.WriteString("CERTIFICATE", der) == certificate.CertificatePem.TrimEnd();

    private string NameOf(TargetSite site) => site.Fill(options.Name, Encode);

    private async Task<KeyVaultCertificate> ImportAsync(
        TargetCertificate certificate,
        CancellationToken cancellationToken
    )
    {
        // App Service takes only PKCS#12 with 3DES. Each import makes a version, so none is made in vain.
        var (name, pfx) = (NameOf(certificate.Site), new PfxContent(certificate, "", legacy: true).Render());
        var held = await ReadAsync(certificate.Site, cancellationToken).ConfigureAwait(false);
        if (held is not null && IsCurrent(held, certificate))
        {
            return held;
        }

        var import = new ImportCertificateOptions(name, pfx)
        {
            Enabled = true,
            PreserveCertificateOrder = true,
            Policy = new() { ContentType = CertificateContentType.Pkcs12, Exportable = true },
        };
        foreach (var (tag, value) in held?.Properties.Tags ?? new Dictionary<string, string>())
        {
            import.Tags[tag] = value;
        }

        import.Tags[SubjectTag] = certificate.Site.Subject.Value;
        try
        {
            return await _vault.ImportCertificateAsync(import, cancellationToken).ConfigureAwait(false);
        }
        catch (RequestFailedException e) when (e.Message.Contains("DeletedButRecoverable", StringComparison.Ordinal))
        {
            // A deleted certificate holds its name until it is purged, which a vault may forbid for 90 days.
            var recovery = await _vault
                .StartRecoverDeletedCertificateAsync(name, cancellationToken)
                .ConfigureAwait(false);
            await recovery.WaitForCompletionAsync(cancellationToken).ConfigureAwait(false);
            return await _vault.ImportCertificateAsync(import, cancellationToken).ConfigureAwait(false);
        }
    }

    private async Task<KeyVaultCertificateWithPolicy?> ReadAsync(TargetSite site, CancellationToken cancellationToken)
    {
        try
        {
            return await _vault.GetCertificateAsync(NameOf(site), cancellationToken).ConfigureAwait(false);
        }
        catch (RequestFailedException e) when (e is { Status: 404, ErrorCode: "CertificateNotFound" })
        {
            return null;
        }
    }

    // After its first line, the client's message is the whole reply with its headers.
    private async Task<T> ExplainedAsync<T>(TargetSite site, Func<Task<T>> call)
    {
        try
        {
            return await call().ConfigureAwait(false);
        }
        catch (AuthenticationFailedException e)
        {
            throw new CertwrightException($"The login to Azure failed: {FirstLine(e.GetBaseException())}")
            {
                Remedy = e.GetBaseException() switch
                {
                    _ when options.AmbientCredentials =>
                        "Give this machine a managed or workload identity, or give clientSecret.",
                    SocketException or HttpRequestException or AuthenticationException or AggregateException =>
                        "Check authorityUrl, and that this machine can reach it.",
                    _ => "Check tenantId, clientId and clientSecret, and that the secret has not expired.",
                },
            };
        }
        catch (Exception e) when (e is RequestFailedException or AggregateException)
        {
            throw new CertwrightException($"{Locate(site)}: {FirstLine(e.GetBaseException())}")
            {
                Remedy = (e as RequestFailedException)?.Status switch
                {
                    401 or 403 => "Give the identity the role Key Vault Certificates Officer, and check the firewall.",
                    null or 0 or 404 => "Check vaultUrl, and that this machine can reach it.",
                    _ => null,
                },
            };
        }

        static string FirstLine(Exception e) => e.Message.Split('\n')[0].Trim();
    }
}
