using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Certwright.Storage.FileSystem.Files;

namespace Certwright.Storage.FileSystem.Store.Certificates;

/// <summary>The text of a certificate's five PEM files. Null is a file that is not there.</summary>
internal sealed record PemFiles(string? Bundle, string? Key, string? Issuers, string? Leaf, string? FullChain)
{
    public const string BundleName = "bundle.pem";
    public const string KeyName = "privkey.pem";
    public const string IssuersName = "chain.pem";
    public const string LeafName = "cert.pem";
    public const string FullChainName = "fullchain.pem";

    private const string EndOfCertificate = "-----END CERTIFICATE-----";

    public static PemFiles None { get; } = new(null, null, null, null, null);

    /// <summary>The files, with the two that web servers read side by side.</summary>
    public (string Name, string? Text)[] All =>
        [(FullChainName, FullChain), (KeyName, Key), (LeafName, Leaf), (IssuersName, Issuers), (BundleName, Bundle)];

    /// <summary>
    /// Reads the leaf after its key and issuers, which are deleted after it: a delete under way never shows as a
    /// certificate without a key.
    /// </summary>
    public static PemFiles Read(string folder)
    {
        return new(Text(BundleName), Text(KeyName), Text(IssuersName), Text(LeafName), Text(FullChainName));

        string? Text(string name) => Disk.ReadText(Path.Combine(folder, name));
    }

    public static PemFiles Of(StoredCertificate certificate)
    {
        var (leaf, issuers) = Split(certificate.Chain);
        return new(
            Lines(certificate.PrivateKey) + leaf + issuers,
            certificate.PrivateKey,
            issuers,
            leaf,
            leaf + issuers
        );
    }

    /// <summary>Whether the text is PEM blocks that all end. A sealed key's content cannot be checked here.</summary>
    public static bool IsWhole(string text) =>
        !text.Contains('\0', StringComparison.Ordinal)
        && text.AsSpan().Count("-----BEGIN ") is > 0 and var blocks
        && blocks == text.AsSpan().Count("-----END ")
        && text.AsSpan(text.LastIndexOf("-----END ", StringComparison.Ordinal) + 5)
            .Contains("-----", StringComparison.Ordinal)
        && text.AsSpan().TrimEnd().EndsWith("-----");

    /// <summary>
    /// Gives the certificate as Greenlock reads it. The bundle is no evidence: Greenlock leaves its key out.
    /// </summary>
    /// <exception cref="CertwrightException">A file is damaged.</exception>
    public StoredCertificate? ToCertificate(CertificateId id, string folder)
    {
        if ((Leaf ?? FullChain) is not { } first)
        {
            return null;
        }

        var leaf = Split(first).Leaf;
        var full = Split(FullChain ?? "");
        foreach (var (name, text) in All.Where(file => file.Name != BundleName))
        {
            var rightlyEmpty = name == IssuersName && string.IsNullOrWhiteSpace(text) && full == (leaf, "");
            if (text is not null && !rightlyEmpty && !IsWhole(text))
            {
                throw StoredJson.Damaged(
                    Path.Combine(folder, name),
                    "delete its folder to have a new certificate issued"
                );
            }
        }

        var issuers = Lines(Issuers);
        return new(
            id,
            Key,
            leaf + (full.Leaf == leaf && full.Issuers.Length > issuers.Length ? full.Issuers : issuers)
        );
    }

    /// <summary>
    /// Whether the files are of one certificate and its key, as they are not while Greenlock is writing them.
    /// </summary>
    public bool Agree()
    {
        if (Leaf is null || Key is null)
        {
            return false;
        }

        var fullChainAgrees =
            FullChain is null || Split(FullChain) == (Lines(Leaf), Lines(Issuers)) || Split(FullChain) == Split(Leaf);
        if (!fullChainAgrees)
        {
            return false;
        }

        try
        {
            X509Certificate2.CreateFromPem(Leaf, Key).Dispose();
            return true;
        }
        catch (Exception e) when (e is CryptographicException or ArgumentException)
        {
            return false;
        }
    }

    public override string ToString() => nameof(PemFiles);

    private static (string Leaf, string Issuers) Split(string chain)
    {
        var end = chain.IndexOf(EndOfCertificate, StringComparison.Ordinal) is >= 0 and var start
            ? start + EndOfCertificate.Length
            : chain.Length;
        return (Lines(chain[..end]), Lines(chain[end..]));
    }

    private static string Lines(string? text) => string.IsNullOrWhiteSpace(text) ? "" : text.Trim() + "\n";
}
