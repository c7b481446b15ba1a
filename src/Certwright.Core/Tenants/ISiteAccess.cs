using System.Text.Json;

namespace Certwright.Tenants;

/// <summary>A change to a site as a caller wrote it, unchecked. What is null stays as it is.</summary>
/// <param name="Altnames">Every name. The subject is added when it is left out.</param>
/// <param name="Tenant">Empty gives the site to the operator.</param>
/// <param name="Settings">A JSON null removes a setting.</param>
internal sealed record SiteEdit(
    IReadOnlyList<string>? Altnames,
    string? Tenant,
    Dictionary<string, JsonElement>? Settings
);

/// <summary>
/// The sites as one caller may see and change them. Another tenant's site gets the very answer of one that does not
/// exist. Each method throws <see cref="RefusedException"/> when a rule is in the way.
/// </summary>
internal interface ISiteAccess
{
    /// <summary>The site with all its settings, which are not for the caller's eyes.</summary>
    Task<Site> RequireAsync(Caller caller, string? subject, CancellationToken cancellationToken);

    /// <summary>The subject of a site or a claim.</summary>
    Task<DomainName> RequireSubjectAsync(Caller caller, string? subject, CancellationToken cancellationToken);

    Task<SiteStatus> GetAsync(Caller caller, string? subject, CancellationToken cancellationToken);

    IAsyncEnumerable<SiteStatus> ListAsync(Caller caller, SiteQuery query, CancellationToken cancellationToken);

    Task<SiteStatus> AddAsync(Caller caller, string subject, SiteEdit edit, CancellationToken cancellationToken);

    Task<SiteStatus> UpdateAsync(Caller caller, string? subject, SiteEdit edit, CancellationToken cancellationToken);

    Task RemoveAsync(Caller caller, string? subject, bool purge, CancellationToken cancellationToken);
}
