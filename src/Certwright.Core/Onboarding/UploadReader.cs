using System.Formats.Asn1;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Certwright.Acme;
using Certwright.Certificates;
using Certwright.Configuration;

namespace Certwright.Onboarding;

/// <summary>Turns an upload into what the store keeps, or refuses it in words for whoever sent it.</summary>
internal sealed class UploadReader(IConfigSource configSource, TimeProvider time)
{
    public const int MaxBytes = 64 * 1024;
    private const int MaxCertificates = 16;
    private const string ServerAuthentication = "1.3.6.1.5.5.7.3.1";
    private static readonly TimeSpan ClockSkew = TimeSpan.FromMinutes(5);

    /// <param name="upload">What was sent.</param>
    /// <param name="plan">The site that it is for.</param>
    /// <param name="needsTrust">Whether it must chain to a trusted root, as a tenant's must.</param>
    /// <exception cref="RefusedException">It is not fit to serve.</exception>
    public SiteCertificate Read(CertificateUpload upload, SitePlan plan, bool needsTrust)
    {
        List<KeyBundle> bundles = [];
        try
        {
            foreach (var part in upload.Parts)
            {
                bundles.Add(Open(part, upload.Password));
            }

            var (key, chain) = Pair([.. bundles.SelectMany(b => b.Keys)], [.. bundles.SelectMany(b => b.Certificates)]);
            var id = new CertificateId(plan.Settings.Directory.Id, plan.Site.Subject);
            var certificate = SiteCertificate.Read(plan.Site, new(id, key.ToPem(), PemOf(chain)));
            RefuseIfUnfit(certificate, plan.Site);
            if (needsTrust)
            {
                RefuseIfUntrusted(chain, certificate, plan);
            }

            return certificate.Marked(uploaded: true);
        }
        catch (Exception e) when (e is CryptographicException or AsnContentException or DamagedCertificateException)
        {
            throw RefusedException.Invalid("chain: A certificate in it is damaged. Get the file again.");
        }
        finally
        {
            bundles.ForEach(bundle => bundle.Dispose());
        }
    }

    private static KeyBundle Open(UploadPart part, string? password)
    {
        if (part.Content.Length > MaxBytes)
        {
            throw RefusedException.Invalid($"{part.Name}: This may be at most {MaxBytes / 1024} KiB.");
        }

        try
        {
            return KeyBundle.Read(part.Content, password);
        }
        catch (KeyFormatException e)
        {
            throw RefusedException.Invalid($"{part.Name}: {e.Message}");
        }
    }

    private static (PrivateKey Key, IReadOnlyList<X509Certificate2> Chain) Pair(
        List<PrivateKey> keys,
        List<X509Certificate2> certificates
    )
    {
        if (certificates.Count is 0 or > MaxCertificates)
        {
            throw RefusedException.Invalid($"chain: This must hold from 1 to {MaxCertificates} certificates.");
        }

        if (keys.Count == 0)
        {
            throw RefusedException.Invalid("key: There is no private key in what was sent.");
        }

        foreach (var leaf in certificates.OrderByDescending(leaf => (LeafFacts.NamesOf(leaf).Count > 0, leaf.NotAfter)))
        {
            if (keys.Find(key => key.Matches(leaf)) is { } key)
            {
                return (key, KeyBundle.BuildChain(leaf, certificates));
            }
        }

        throw RefusedException.Invalid("key: This is not the certificate's key. Send the key that it was made for.");
    }

    // A server does not send the root.
    private static string PemOf(IReadOnlyList<X509Certificate2> chain) =>
        string.Concat(
            chain
                .Where((certificate, index) => index == 0 || certificate.Subject != certificate.Issuer)
                .Select(certificate => certificate.ExportCertificatePem() + "\n")
        );

    private void RefuseIfUnfit(SiteCertificate certificate, Site site)
    {
        var now = time.GetUtcNow();
        if (UploadRules.Uncovered(certificate, site).FirstOrDefault() is { } lacking)
        {
            throw RefusedException.Invalid(
                $"The certificate is not for {lacking}. It must cover all of the site's names."
            );
        }

        if (certificate.ExpiresAt <= now)
        {
            throw RefusedException.Invalid($"The certificate expired at {SiteError.Show(certificate.ExpiresAt)}.");
        }

        if (certificate.IssuedAt > now + ClockSkew)
        {
            throw RefusedException.Invalid(
                $"The certificate is not valid before {SiteError.Show(certificate.IssuedAt)}. Upload it then."
            );
        }

        using var leaf = certificate.LoadLeaf();
        using var rsa = leaf.GetRSAPublicKey();
        if (rsa is null ? certificate.KeyType is KeyType.Ed25519 or KeyType.Other : rsa.KeySize < 2048)
        {
            throw RefusedException.Invalid("key: This must be RSA of 2048 bits or more, or ECDSA on a NIST curve.");
        }
    }

    private void RefuseIfUntrusted(IReadOnlyList<X509Certificate2> chain, SiteCertificate certificate, SitePlan plan)
    {
        var at = RenewalTime.Later(time.GetUtcNow(), certificate.IssuedAt);
        if (ChainsTo(roots: null, chain, at))
        {
            return;
        }

        if (plan.Config.Defaults.TrustedRoots is not { } file || !ChainsTo(ReadRoots(file, plan), chain, at))
        {
            throw RefusedException.Invalid(
                "chain: The certificate does not lead to a trusted root, or is not for servers. "
                    + "Send it with all the intermediate certificates that its CA gave you."
            );
        }
    }

    private X509Certificate2Collection ReadRoots(string file, SitePlan plan)
    {
        try
        {
            using var bundle = KeyBundle.Read(KeyFiles.ReadBytes(configSource.Context.ResolvePath(file)));
            return [.. bundle.Certificates.Select(root => X509CertificateLoader.LoadCertificate(root.RawData))];
        }
        catch (KeyFormatException e)
        {
            var setting = plan.Config.Location.At("defaults").At("trustedRoots");
            throw new ConfigException(new ConfigProblem(setting, e.Message));
        }
    }

    /// <summary>Nothing that a certificate names is fetched. Without roots, the system's are used.</summary>
    private static bool ChainsTo(
        X509Certificate2Collection? roots,
        IReadOnlyList<X509Certificate2> chain,
        DateTimeOffset at
    )
    {
        using var builder = new X509Chain();
        var policy = builder.ChainPolicy;
        policy.RevocationMode = X509RevocationMode.NoCheck;
        policy.DisableCertificateDownloads = true;
        policy.VerificationTime = at.UtcDateTime;
        policy.ApplicationPolicy.Add(new(ServerAuthentication));
        policy.ExtraStore.AddRange(chain.Skip(1).ToArray());
        if (roots is not null)
        {
            policy.TrustMode = X509ChainTrustMode.CustomRootTrust;
            policy.CustomTrustStore.AddRange(roots);
        }

        return builder.Build(chain[0]);
    }
}
