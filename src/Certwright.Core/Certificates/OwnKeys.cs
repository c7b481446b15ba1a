using Certwright.Acme;
using Certwright.Configuration;
using Certwright.Shared;

namespace Certwright.Certificates;

/// <summary>Reads the key or the CSR that a site brings in <c>keyFile</c> or <c>csrFile</c>.</summary>
internal sealed class OwnKeys(PluginContext context, References references)
{
    private const int MaxFileBytes = 1024 * 1024;

    /// <summary>Whether the certificate is for the key that the site brings, if it brings one.</summary>
    /// <exception cref="ConfigException">The file cannot be read, which is no reason to reissue.</exception>
    public bool Match(SitePlan plan, SiteCertificate certificate)
    {
        if (plan.Settings.KeyFile is { } keyFile)
        {
            using var key = ReadKey(plan, keyFile);
            return certificate.Facts.IsFor(key.PublicKey);
        }

        return plan.Settings.CsrFile is not { } csrFile || certificate.Facts.IsFor(ReadCsr(plan, csrFile).PublicKey);
    }

    public PrivateKey ReadKey(SitePlan plan, string file) =>
        Read(plan, "keyFile", file, bytes => PrivateKey.Read(bytes, plan.Settings.KeyPassword?.Resolve(references)));

    public CertificateSigningRequest ReadCsr(SitePlan plan, string file) =>
        Read(plan, "csrFile", file, bytes => ParseCsr(bytes, plan.Site));

    private static CertificateSigningRequest ParseCsr(byte[] bytes, Site site)
    {
        var csr = CertificateSigningRequest.Read(bytes);
        if (!csr.Identifiers.ToHashSet().SetEquals(Identifiers.Of(site)))
        {
            var names = string.Join(", ", csr.Identifiers);
            throw new FormatException($"It is for {names}. Make it for exactly the site's altnames.");
        }

        return csr;
    }

    private T Read<T>(SitePlan plan, string setting, string file, Func<byte[], T> parse)
    {
        var path = context.ResolvePath(file);
        try
        {
            // It is read again at every look, which a pipe would not allow.
            FileKinds.RequireOrdinary(path);
            using var stream = InputFile.OpenRead(path);
            var bytes = KeyFiles.ReadBytes(stream);
            return bytes.Length <= MaxFileBytes ? parse(bytes) : throw new FormatException("It is larger than 1 MB.");
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or FormatException)
        {
            var hint = e is KeyFormatException { NeedsPassword: true } ? " Set keyPassword." : "";
            throw new ConfigException(
                new ConfigProblem(plan.Location.At(setting), $"{path} cannot be used. {e.Message}{hint}")
            );
        }
    }
}
