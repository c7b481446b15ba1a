namespace Certwright;

/// <summary>Which sites to find. No filter is set by default, and a site must pass each that is.</summary>
/// <remarks>
/// Later releases may add filters, and <see cref="Matches"/> is the definition: a manager should apply it before
/// <see cref="Limit"/>.
/// </remarks>
public sealed record SiteQuery
{
    /// <summary>The site with exactly this subject.</summary>
    public DomainName? Subject { get; init; }

    /// <summary>Sites that hold any of these names. A wildcard is matched literally.</summary>
    public IReadOnlyList<DomainName>? Names { get; init; }

    /// <summary>Sites of this tenant; an empty string means the operator's.</summary>
    public string? Tenant { get; init; }

    /// <summary>
    /// Sites with no schedule, or due at or before this time. They come soonest first, unscheduled ones before all.
    /// </summary>
    public DateTimeOffset? DueBy { get; init; }

    /// <summary>
    /// Sites with a schedule that is due after this time. The engine often asks for those that a fast clock wrote, and
    /// sets <see cref="DueBy"/> too, so that the index of due times can answer.
    /// </summary>
    public DateTimeOffset? DueAfter { get; init; }

    /// <summary>When true, only sites whose due time is not simply their <see cref="SiteSchedule.RenewAt"/>.</summary>
    public bool DueBeforeRenewal { get; init; }

    /// <summary>Sites whose certificate expires at or before this time.</summary>
    public DateTimeOffset? ExpiresBy { get; init; }

    /// <summary>
    /// When true, only sites whose own settings have <c>targets</c> or <c>hooks</c>, in any letter case. Every node
    /// asks for these at its start.
    /// </summary>
    public bool HasOwnDelivery { get; init; }

    /// <summary>Sites whose last try failed, or did not.</summary>
    public bool? Failing { get; init; }

    /// <summary>
    /// Sites with a name or tenant that contains this text, taken literally, ignoring the case of ASCII letters.
    /// </summary>
    public string? Text { get; init; }

    /// <summary>Sites whose subject sorts after this one, for paging.</summary>
    public DomainName? After { get; init; }

    /// <summary>The most sites to give. The default is all.</summary>
    public int? Limit { get; init; }

    /// <summary>Whether <paramref name="site"/> passes the filters.</summary>
    public bool Matches(Site site) =>
        (Subject is null || site.Subject == Subject)
        && (Names is null || site.Altnames.Any(Names.Contains))
        && (Tenant is null || (site.Tenant ?? "") == Tenant)
        && (DueBy is null || site.Schedule is null || site.Schedule.DueAt <= DueBy)
        && (DueAfter is null || site.Schedule?.DueAt > DueAfter)
        && (!DueBeforeRenewal || site.Schedule is null || site.Schedule.DueAt != site.Schedule.RenewAt)
        && (ExpiresBy is null || site.Schedule?.ExpiresAt <= ExpiresBy)
        && (!HasOwnDelivery || site.Settings.Any(setting => IsDelivery(setting.Key)))
        && (Failing is null || (site.Schedule?.Failing ?? false) == Failing)
        && (After is null || string.CompareOrdinal(site.Subject.Value, After.Value) > 0)
        && (Text is null || Contains(site.Tenant) || site.Altnames.Any(name => Contains(name.Value)));

    /// <summary>
    /// Filters, orders and limits <paramref name="sites"/>: by subject (ordinal), or by due time when
    /// <see cref="DueBy"/> is set.
    /// </summary>
    public IEnumerable<Site> ApplyTo(IEnumerable<Site> sites) =>
        sites
            .Where(Matches)
            .OrderBy(site => DueBy is null ? null : site.Schedule?.DueAt)
            .ThenBy(site => site.Subject.Value, StringComparer.Ordinal)
            .Take(Limit ?? int.MaxValue);

    private static bool IsDelivery(string key) =>
        key.Equals("targets", StringComparison.OrdinalIgnoreCase)
        || key.Equals("hooks", StringComparison.OrdinalIgnoreCase);

    private bool Contains(string? value) =>
        value is not null && value.Contains(Text!, StringComparison.OrdinalIgnoreCase);
}
