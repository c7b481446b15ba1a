namespace Certwright;

/// <summary>Where a site is between sign-up and leaving. Later releases may add values.</summary>
public enum SiteStage
{
    /// <summary>A tenant has claimed the name, and has yet to prove it. It is neither ordered nor served.</summary>
    Unverified,

    /// <summary>It has no certificate, and its DNS records do not yet lead here.</summary>
    Waiting,

    /// <summary>It has no certificate, and nothing is known to be wrong with its DNS records.</summary>
    Issuing,

    /// <summary>It has a certificate.</summary>
    Active,

    /// <summary>It has a certificate, and its names now point elsewhere.</summary>
    Moved,
}

/// <summary>Tells a site's stage without reading the store.</summary>
internal static class SiteStages
{
    public static SiteStage Of(Site site) => Of(SiteNotes.Peek(site)?.Look, site.Schedule?.ExpiresAt is not null);

    public static SiteStage Of(LookNotes? look, bool hasCertificate) =>
        (hasCertificate, look) switch
        {
            (true, { Moved: true }) => SiteStage.Moved,
            (true, _) => SiteStage.Active,
            (false, { IsFailing: true }) => SiteStage.Waiting,
            _ => SiteStage.Issuing,
        };

    /// <summary>Whether the next step is a tenant's, so that the site's trouble is no fault of the host.</summary>
    public static bool AwaitsCustomer(Site site)
    {
        if (site.Tenant is null || SiteNotes.Peek(site)?.Look is not { } look)
        {
            return false;
        }

        return look.Moved || (site.Schedule?.ExpiresAt is null && look.Fault is not null);
    }
}
