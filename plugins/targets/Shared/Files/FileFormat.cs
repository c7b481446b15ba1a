using System.Text;

namespace Certwright.Target;

/// <summary>What a file holds. Each is named as its option is.</summary>
internal enum FileFormat
{
    Fullchain,
    Cert,
    Bundle,
    Pfx,
    Key,
    Chain,
}

internal static class FileFormats
{
    /// <summary>A file that is larger is none of ours, and is not read.</summary>
    public const int LargestFile = 1 << 20;

    public static bool HoldsKey(this FileFormat format) =>
        format is FileFormat.Key or FileFormat.Bundle or FileFormat.Pfx;

    public static byte[] Render(this FileFormat format, TargetCertificate certificate, FileSetOptions options) =>
        format switch
        {
            FileFormat.Pfx => PfxOf(certificate, options).Render(),
            FileFormat.Cert => Encoding.ASCII.GetBytes(certificate.CertificatePem),
            FileFormat.Chain => Encoding.ASCII.GetBytes(certificate.IssuersPem),
            FileFormat.Fullchain => Encoding.ASCII.GetBytes(certificate.FullChainPem),
            FileFormat.Key => Encoding.ASCII.GetBytes(certificate.RequirePrivateKey()),
            _ => Encoding.ASCII.GetBytes(certificate.RequirePrivateKey() + certificate.FullChainPem),
        };

    public static bool Matches(
        this FileFormat format,
        byte[] file,
        TargetCertificate certificate,
        FileSetOptions options
    ) =>
        format == FileFormat.Pfx
            ? PfxOf(certificate, options).Matches(file)
            : file.AsSpan().SequenceEqual(format.Render(certificate, options));

    /// <summary>What a set of files holds, given what each does.</summary>
    public static TargetContent Together(IEnumerable<TargetContent> files) =>
        files.Distinct().ToList() is [var all] ? all : TargetContent.Different;

    private static PfxContent PfxOf(TargetCertificate certificate, FileSetOptions options) =>
        new(certificate, options.PfxPassword ?? "", options.PfxLegacy);
}
