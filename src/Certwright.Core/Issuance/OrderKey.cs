using Certwright.Acme;
using Certwright.Certificates;
using Certwright.Configuration;

namespace Certwright.Issuance;

/// <summary>
/// The key that an order is for. There is no <paramref name="Pem"/> when the site brings its own CSR.
/// </summary>
internal sealed record OrderKey(string? Pem, CertificateSigningRequest Csr)
{
    public override string ToString() => nameof(OrderKey);
}

/// <summary>Picks an order's key: the site's own, the resumed order's, the last certificate's, or a new one.</summary>
internal sealed class OrderKeys(OwnKeys ownKeys)
{
    /// <param name="state">The site.</param>
    /// <param name="resumedPem">The key of the order that is being resumed, if any.</param>
    public OrderKey For(RenewalState state, string? resumedPem = null)
    {
        if (state.Plan.Settings.CsrFile is { } csrFile)
        {
            return new(null, ownKeys.ReadCsr(state.Plan, csrFile));
        }

        using var key = resumedPem is null ? Pick(state) : PrivateKey.Parse(resumedPem);
        return new(key.ToPem(), CertificateSigningRequest.Create(key, Identifiers.Of(state.Site)));
    }

    private static bool MayReuseKeyOf(SiteCertificate certificate, SiteSettings settings) =>
        settings.ReuseKey
        && !certificate.Revoked
        && (settings.ServerKeyType ?? certificate.KeyType) == certificate.KeyType;

    private PrivateKey Pick(RenewalState state)
    {
        var settings = state.Plan.Settings;
        if (settings.KeyFile is { } keyFile)
        {
            return ownKeys.ReadKey(state.Plan, keyFile);
        }

        if (state.Certificate is { } current && MayReuseKeyOf(current, settings) && current.LoadKey() is { } kept)
        {
            return kept;
        }

        return PrivateKey.Generate(settings.ServerKeyType ?? KeyType.EcP256);
    }
}
