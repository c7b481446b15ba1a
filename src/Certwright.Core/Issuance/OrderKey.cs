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
    /// <summary>Whether <c>reuseKey</c> asks for the last certificate's key, and we have not revoked that.</summary>
    public static bool WantsReuse(RenewalState state) =>
        state
            is {
                Plan.Settings: { ReuseKey: true, KeyFile: null, CsrFile: null } settings,
                Certificate: { Revoked: false } last
            }
        && (settings.ServerKeyType ?? last.KeyType) == last.KeyType;

    /// <summary>Whether somebody else may have revoked the last certificate, which may have been for its key.</summary>
    public static bool IsSuspect(RenewalState state) => state.Notes.Ari is { WasOver: true };

    /// <param name="state">The site.</param>
    /// <param name="names">The names of the order.</param>
    /// <param name="resumedPem">The key of the order that is being resumed, if any.</param>
    /// <param name="needsNewKey">Whether the CA has refused the last certificate's key.</param>
    public OrderKey For(
        RenewalState state,
        IReadOnlyList<DomainName> names,
        string? resumedPem = null,
        bool needsNewKey = false
    )
    {
        if (state.Plan.Settings.CsrFile is { } csrFile)
        {
            return new(null, ownKeys.ReadCsr(state.Plan, csrFile));
        }

        using var key = resumedPem is null ? Pick(state, needsNewKey) : PrivateKey.Parse(resumedPem);
        return new(key.ToPem(), CertificateSigningRequest.Create(key, Identifiers.Of(names)));
    }

    private PrivateKey Pick(RenewalState state, bool needsNewKey)
    {
        var settings = state.Plan.Settings;
        if (settings.KeyFile is { } keyFile)
        {
            return ownKeys.ReadKey(state.Plan, keyFile);
        }

        if (WantsReuse(state) && !needsNewKey && !IsSuspect(state) && state.Certificate?.LoadKey() is { } kept)
        {
            return kept;
        }

        return PrivateKey.Generate(settings.ServerKeyType ?? KeyType.EcP256);
    }
}
