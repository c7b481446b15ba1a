using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;

namespace Certwright.Acme;

/// <summary>Fetches a certificate and picks among its chains (RFC 8555 section 7.4.2).</summary>
internal static class ChainDownload
{
    private const int MaxAlternates = 8;

    public static async Task<string> GetAsync(
        AcmeAccount account,
        Uri url,
        string? preferredChain,
        CancellationToken cancellationToken
    )
    {
        var (response, chain) = await FetchAsync(account, url, cancellationToken).ConfigureAwait(false);
        if (string.IsNullOrWhiteSpace(preferredChain) || EndsAt(chain, preferredChain))
        {
            return chain.Pem;
        }

        foreach (var link in response.Links("alternate").Take(MaxAlternates))
        {
            try
            {
                var (_, other) = await FetchAsync(account, link, cancellationToken).ConfigureAwait(false);
                if (other.Leaf.AsSpan().SequenceEqual(chain.Leaf) && EndsAt(other, preferredChain))
                {
                    return other.Pem;
                }
            }
            catch (AcmeException e) when (!e.IsTransient)
            {
                // A preference is not worth losing the certificate for. A passing fault does surface, since asking
                // again fixes it.
            }
        }

        return chain.Pem;
    }

    private static async Task<(AcmeResponse, Chain)> FetchAsync(
        AcmeAccount account,
        Uri url,
        CancellationToken cancellationToken
    )
    {
        var response = await account
            .SendAsync(
                new(AcmeStep.Certificate, url) { Accept = "application/pem-certificate-chain" },
                cancellationToken
            )
            .ConfigureAwait(false);
        var pem = Encoding.UTF8.GetString(response.Body);
        try
        {
            // Section 11.4: a private key slipped into the chain could take the place of ours. The scan passes over
            // some labels, so they are counted too.
            return
                Pem.Scan(pem) is [var leaf, ..] items
                && items.TrueForAll(item => item.Kind == DerKind.Certificate)
                && pem.AsSpan().Count("-----BEGIN CERTIFICATE-----")
                    == pem.ToUpperInvariant().AsSpan().Count("-----BEGIN")
                ? (response, new(pem, leaf.Der, items[^1].Der))
                : throw response.Unusable("it is not a chain of PEM certificates and nothing else");
        }
        catch (KeyFormatException e)
        {
            throw response.Unusable("its PEM is damaged", e);
        }
    }

    private static bool EndsAt(Chain chain, string issuer)
    {
        try
        {
            using var top = X509CertificateLoader.LoadCertificate(chain.Top);
            return top.GetNameInfo(X509NameType.SimpleName, forIssuer: true)
                .Equals(issuer.Trim(), StringComparison.OrdinalIgnoreCase);
        }
        catch (CryptographicException)
        {
            return false;
        }
    }

    private sealed record Chain(string Pem, byte[] Leaf, byte[] Top);
}
