using System.Text.Json.Nodes;

namespace Certwright.Onboarding;

/// <summary>
/// Names that a tenant has asked for and not yet proved. A claim is no site: it reserves nothing, and is neither
/// ordered nor served, so several tenants can claim one name.
/// </summary>
internal sealed record Claim : VersionedRecord
{
    public static readonly TimeSpan Life = TimeSpan.FromDays(7);

    public required DomainName Subject { get; init; }

    public required string Tenant { get; init; }

    /// <summary>For a new site, all its names; else those that it would gain.</summary>
    public required IReadOnlyList<DomainName> Names { get; init; }

    /// <summary>Whether the tenant has the site already.</summary>
    public bool ExtendsSite { get; init; }

    public JsonObject? Settings { get; init; }

    public DateTimeOffset CreatedAt { get; init; }

    /// <summary>Looks are frequent from this time, and then slow down.</summary>
    public DateTimeOffset EagerSince { get; init; }

    public DateTimeOffset LookedAt { get; init; }

    public DateTimeOffset NextAt { get; init; }

    /// <summary>What the last look found; null before the first.</summary>
    public LookProblem? Problem { get; init; }

    public ClaimId Id => new(Subject, Tenant);

    /// <summary>A time that a wrong clock stored counts as past.</summary>
    public bool IsDue(DateTimeOffset now) => NextAt <= now || NextAt > now.AddHours(1);

    /// <summary>The site that it would make.</summary>
    public Site ToSite() =>
        new(Subject)
        {
            Altnames = Names,
            Tenant = Tenant,
            Settings = (JsonObject?)Settings?.DeepClone() ?? [],
        };

    public SiteError ToError()
    {
        var problem = Problem
            ?? new(
                ErrorCodes.OwnershipMissing,
                $"Your ownership of {Names[0]} is not proved yet.",
                "Publish the DNS records that are shown for it."
            );
        return problem.ToError(NextAt);
    }

    public SiteStatus ToStatus() =>
        new(ToSite())
        {
            State = SiteState.Pending,
            Stage = SiteStage.Unverified,
            UnverifiedNames = Names,
            LastError = ToError(),
        };
}

internal sealed record ClaimId(DomainName Subject, string Tenant);
