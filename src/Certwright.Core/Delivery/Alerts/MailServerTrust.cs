using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Certwright.Shared;

namespace Certwright.Delivery;

/// <summary>Judges a mail server's certificate for one connection, and remembers why it refused it.</summary>
internal sealed class MailServerTrust(string? caBundle)
{
    private const int LargestBundle = 4 * 1024 * 1024;

    private readonly X509Certificate2Collection? _roots = caBundle is null ? null : ReadRoots(caBundle);

    public TlsFault Fault { get; private set; } = TlsFault.NoTls;

    public bool Accepts(object sender, X509Certificate? certificate, X509Chain? chain, SslPolicyErrors errors)
    {
        if (_roots is not null && certificate is X509Certificate2 leaf && chain is not null)
        {
            chain.ChainPolicy.TrustMode = X509ChainTrustMode.CustomRootTrust;
            chain.ChainPolicy.CustomTrustStore.AddRange(_roots);
            errors = chain.Build(leaf)
                ? errors & ~SslPolicyErrors.RemoteCertificateChainErrors
                : errors | SslPolicyErrors.RemoteCertificateChainErrors;
        }

        Fault = TlsFailures.Of($"{errors} {string.Join(' ', chain?.ChainStatus.Select(each => each.Status) ?? [])}");
        return errors == SslPolicyErrors.None;
    }

    /// <exception cref="CertwrightException">The file cannot be used.</exception>
    public static X509Certificate2Collection ReadRoots(string path)
    {
        var text = TextFile.Read(path, LargestBundle) ?? throw Unusable(path, "does not exist");
        var roots = new X509Certificate2Collection();
        try
        {
            roots.ImportFromPem(text);
        }
        catch (CryptographicException)
        {
            throw Unusable(path, "holds a damaged certificate");
        }

        return roots.Count > 0 ? roots : throw Unusable(path, "holds no certificate in PEM");
    }

    private static CertwrightException Unusable(string path, string cause) =>
        new($"The mail's caBundle, {path}, {cause}.") { Remedy = "Name the PEM file of the mail server's root." };
}
