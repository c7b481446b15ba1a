using System.Text.Json.Nodes;

namespace Certwright;

/// <summary>A change to one site. What is null stays as it was. <see cref="ApplyTo"/> does the merging.</summary>
/// <param name="Subject">The site to change or create.</param>
public sealed record SiteChange(DomainName Subject)
{
    /// <summary>The new set of names.</summary>
    public IReadOnlyList<DomainName>? Altnames { get; init; }

    /// <summary>The new tenant; an empty string gives the site to the operator.</summary>
    public string? Tenant { get; init; }

    /// <summary>Settings to change. Each key replaces that setting whole, and a JSON null removes it.</summary>
    public JsonObject? Settings { get; init; }

    /// <summary>The new schedule.</summary>
    public SiteSchedule? Schedule { get; init; }

    /// <summary>
    /// When a missing site is created, and when an existing one is changed. The default is
    /// <see cref="SiteChangeMode.Merge"/>.
    /// </summary>
    public SiteChangeMode Mode { get; init; }

    /// <summary>Whether only the schedule changes, which must never rewrite a file that the user edits.</summary>
    public bool IsScheduleOnly => Schedule is not null && Altnames is null && Tenant is null && Settings is null;

    /// <summary>The change that makes <paramref name="site"/>.</summary>
    public static SiteChange From(Site site) =>
        new(site.Subject)
        {
            Altnames = site.Altnames,
            Tenant = site.Tenant,
            Settings = site.Settings,
            Schedule = site.Schedule,
        };

    /// <summary>
    /// Gives the site to store, which shares nothing changeable with its sources, or null when there is nothing to
    /// store.
    /// </summary>
    /// <param name="existing">The site as it is stored now, or null.</param>
    /// <exception cref="NameTakenException">
    /// The mode is <see cref="SiteChangeMode.Add"/> and the site is another tenant's.
    /// </exception>
    public Site? ApplyTo(Site? existing)
    {
        if (existing is null && Mode == SiteChangeMode.Update)
        {
            return null;
        }

        var tenant = Tenant is "" ? null : Tenant;
        if (existing is not null && Mode == SiteChangeMode.Add && existing.Tenant != tenant)
        {
            throw new NameTakenException(Subject);
        }

        var site = existing ?? new Site(Subject);
        return site with
        {
            Altnames = Altnames ?? site.Altnames,
            Tenant = Tenant is null ? site.Tenant : tenant,
            Settings = JsonMerge.Apply(site.Settings, Settings),
            Schedule = Schedule ?? site.Schedule,
        };
    }

    /// <summary>Gives the subject alone, since settings may hold secrets.</summary>
    public override string ToString() => Subject.Value;
}

/// <summary>What a <see cref="SiteChange"/> does about a site that is missing, or already there.</summary>
public enum SiteChangeMode
{
    /// <summary>Creates the site or merges into it.</summary>
    Merge,

    /// <summary>As <see cref="Merge"/>, but refuses a site that belongs to another tenant.</summary>
    Add,

    /// <summary>
    /// Merges into the site, and does nothing when it is missing, so that a removed site stays removed.
    /// </summary>
    Update,
}
