using System.Text.Json.Nodes;

namespace Certwright.Serving;

/// <summary>All that a handshake needs of a site, as the node's own disk keeps it.</summary>
internal sealed record CopiedSite : VersionedRecord
{
    /// <summary>When the manager and the store last confirmed it.</summary>
    public DateTimeOffset ConfirmedAt { get; init; }

    /// <summary>The subject first.</summary>
    public required IReadOnlyList<DomainName> Names { get; init; }

    public string? Tenant { get; init; }

    public required JsonObject Settings { get; init; }

    public required string DirectoryUrl { get; init; }

    public required string Chain { get; init; }

    public required string Key { get; init; }

    public static CopiedSite Of(Site site, SiteCertificate certificate, string key) =>
        new()
        {
            Names = site.Altnames,
            Tenant = site.Tenant,
            Settings = site.Settings,
            DirectoryUrl = certificate.DirectoryUrl,
            Chain = certificate.ChainPem,
            Key = key,
        };

    public SiteCertificate ToCertificate()
    {
        var site = new Site(Names[0])
        {
            Altnames = Names,
            Tenant = Tenant,
            Settings = Settings,
        };
        return SiteCertificate.Read(site, new(new(DirectoryUrl, site.Subject), Key, Chain));
    }
}
