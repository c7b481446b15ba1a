using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Certwright.Plugins;

namespace Certwright.Import.LettuceEncrypt;

/// <summary>
/// Finds the issuers of a certificate that was stored without them, as the system did for LettuceEncrypt: in this
/// user's certificate stores, else at the address in the certificate (RFC 5280, section 4.2.2.1).
/// </summary>
internal sealed class IssuerFinder(HttpClients clients)
{
    private const int MaxIssuers = 4;
    private const int MaxBytes = 64 * 1024;

    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(10);

    private readonly Dictionary<string, byte[]> _downloads = [];

    /// <summary>The leaf and the issuers that signed it, without a root, as PEM.</summary>
    public async Task<string> CompleteAsync(string leafPem, CancellationToken cancellationToken)
    {
        using var leaf = X509Certificate2.CreateFromPem(leafPem);
        using var chain = new X509Chain();
        chain.ChainPolicy.DisableCertificateDownloads = true;
        chain.ChainPolicy.RevocationMode = X509RevocationMode.NoCheck;
        chain.Build(leaf);
        for (var i = 0; i < MaxIssuers && chain.ChainElements[^1].Certificate is var top && !IsRoot(top); i++)
        {
            if (await DownloadIssuerAsync(top, cancellationToken).ConfigureAwait(false) is not { } issuer)
            {
                break;
            }

            chain.ChainPolicy.ExtraStore.Add(issuer);
            chain.Build(leaf);
        }

        // The download is plain HTTP, so it counts only when its signature fits.
        var isForged = chain.ChainStatus.Any(each => each.Status.HasFlag(X509ChainStatusFlags.NotSignatureValid));
        var issuers = chain.ChainElements.Skip(1).Select(element => element.Certificate).Where(each => !IsRoot(each));
        return isForged ? leafPem : leafPem + string.Concat(issuers.Select(each => each.ExportCertificatePem() + "\n"));
    }

    private static bool IsRoot(X509Certificate2 certificate) => certificate.Subject == certificate.Issuer;

    /// <summary>Null when there is no address, or it gives no certificate. The import then says that the chain is missing.</summary>
    private async Task<X509Certificate2?> DownloadIssuerAsync(
        X509Certificate2 subject,
        CancellationToken cancellationToken
    )
    {
        try
        {
            var access = subject.Extensions.OfType<X509AuthorityInformationAccessExtension>().FirstOrDefault();
            var url = access
                ?.EnumerateCAIssuersUris()
                .FirstOrDefault(uri => uri.StartsWith("http", StringComparison.Ordinal));
            if (url is null)
            {
                return null;
            }

            if (_downloads.TryAdd(url, []))
            {
                using var http = clients.Create();
                (http.Timeout, http.MaxResponseContentBufferSize) = (Timeout, MaxBytes);
                _downloads[url] = await http.GetByteArrayAsync(new Uri(url), cancellationToken).ConfigureAwait(false);
            }

            return X509CertificateLoader.LoadCertificate(_downloads[url]);
        }
        catch (Exception e)
            when (e is HttpRequestException or CryptographicException or UriFormatException or NotSupportedException
                || (e is OperationCanceledException && !cancellationToken.IsCancellationRequested)
            )
        {
            return null;
        }
    }
}
