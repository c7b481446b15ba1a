namespace Certwright.Import;

/// <summary>Whether an imported certificate takes the place of a stored one.</summary>
internal abstract record Replacement
{
    /// <param name="stored">The stored certificate, if any.</param>
    /// <param name="offered">The imported one.</param>
    /// <param name="site">Their site, if it exists.</param>
    public static Replacement Decide(SiteCertificate? stored, Candidate offered, Site? site)
    {
        var certificate = offered.Found.Certificate;
        if (stored is null)
        {
            return new Store();
        }

        if (AreSame(stored, certificate))
        {
            return Repairs(certificate, stored) ? new Store() : new AlreadyStored();
        }

        if (IsUntrusted(stored, offered) && !offered.IsUntrusted)
        {
            return new Store();
        }

        if ((stored.IssuedAt, stored.ExpiresAt).CompareTo((certificate.IssuedAt, certificate.ExpiresAt)) >= 0)
        {
            return new Keep("The store has a newer certificate, which stays.");
        }

        if (stored.Revoked || stored.ExpiresAt <= offered.Now)
        {
            return new Store();
        }

        if (offered.HasExpired)
        {
            return new Keep("It has expired, and the stored certificate has not.");
        }

        var lost = site?.Altnames.Intersect(stored.Altnames).Except(certificate.Altnames).FirstOrDefault();
        return lost is null
            ? new Store()
            : new Keep($"It lacks {lost}, which the stored certificate serves, so that one stays.");
    }

    private static bool IsUntrusted(SiteCertificate stored, Candidate offered) =>
        !TestCas.Include(offered.Wanted.Directory) && TestCas.Issued(stored);

    // Private CAs reuse serials.
    private static bool AreSame(SiteCertificate one, SiteCertificate other) =>
        (one.Serial, one.IssuedAt, one.ExpiresAt) == (other.Serial, other.IssuedAt, other.ExpiresAt);

    /// <summary>Whether the store has this certificate, but without its issuers or its own key.</summary>
    private static bool Repairs(SiteCertificate offered, SiteCertificate stored)
    {
        using var key = stored.LoadKey();
        using var leaf = stored.LoadLeaf();
        var hasWrongKey = key is not null && !key.Matches(leaf);
        var gainsIssuers = !HasIssuers(stored) && HasIssuers(offered);
        return !stored.Revoked && (hasWrongKey || gainsIssuers);
    }

    private static bool HasIssuers(SiteCertificate certificate) =>
        certificate.ChainPem.AsSpan().Count("-----BEGIN") > 1;

    public sealed record Store : Replacement;

    public sealed record AlreadyStored : Replacement;

    public sealed record Keep(string Reason) : Replacement;
}
