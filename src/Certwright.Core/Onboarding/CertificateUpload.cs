using System.Text;

namespace Certwright;

/// <summary>A customer's own certificate and its key. Nothing is read or checked until it is uploaded.</summary>
public sealed class CertificateUpload
{
    private CertificateUpload(IReadOnlyList<UploadPart> parts, string? password) =>
        (Parts, Password) = (parts, password);

    internal IReadOnlyList<UploadPart> Parts { get; }

    internal string? Password { get; }

    /// <summary>From PEM text.</summary>
    /// <param name="chain">The certificate and its issuers, in any order.</param>
    /// <param name="key">Its private key.</param>
    /// <param name="password">The password of an encrypted key.</param>
    public static CertificateUpload FromPem(string chain, string key, string? password = null) =>
        new([new("chain", Encoding.UTF8.GetBytes(chain)), new("key", Encoding.UTF8.GetBytes(key))], password);

    /// <summary>From the bytes of one file that holds it all: a PFX (PKCS #12) file, or PEM blocks.</summary>
    public static CertificateUpload FromPfx(ReadOnlySpan<byte> content, string? password = null) =>
        new([new("pfx", content.ToArray())], password);
}

/// <param name="Name">What an error calls it.</param>
/// <param name="Content">Its bytes.</param>
internal sealed record UploadPart(string Name, byte[] Content);
