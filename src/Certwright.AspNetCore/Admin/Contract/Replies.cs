using System.ComponentModel;
using System.Text.Json.Nodes;
using Certwright.Diagnostics;

namespace Certwright.AspNetCore.Admin;

// These are the API's promise. A field may be added; none may be renamed, removed or change its type.
internal sealed record Problem(
    string Title,
    int Status,
    [property: Description(
        "invalid, unauthorized, forbidden, not-found, no-certificate, method, exists, name-taken, quota, too-large, "
            + "not-json, too-many, unverified, internal or unavailable."
    )]
        string Code,
    string Detail,
    string? Remedy
);

internal sealed record CallerReply(
    [property: Description("operator or tenant.")] string Role,
    string? Tenant,
    IReadOnlyList<string> ChallengeSetups,
    int? MaxSites,
    [property: Description("Those that the caller may give a site.")] IReadOnlyList<string> Origins
);

internal sealed record SiteReply(
    string Subject,
    IReadOnlyList<string> Altnames,
    string? Tenant,
    [property: Description("pending, valid, due, revoked, failing or expired.")] string Status,
    string? Serial,
    DateTime? IssuedAt,
    DateTime? ExpiresAt,
    DateTime? RenewAt,
    ErrorReply? LastError,
    [property: Description("Those of the site's own settings that the caller may set.")] JsonObject Settings
)
{
    [Description("unverified, waiting, issuing, active or moved.")]
    public required string Stage { get; init; }

    [Description("Names that wait for proof of ownership.")]
    public required IReadOnlyList<string> UnverifiedNames { get; init; }

    [Description("The DNS records to publish; null in a list of sites.")]
    public required IReadOnlyList<RecordReply>? Records { get; init; }

    [Description("Whether the certificate was uploaded or imported.")]
    public required bool Uploaded { get; init; }

    [Description("How each of the site's targets stands, then the events that still wait for its hooks.")]
    public required IReadOnlyList<DeliveryReply> Deliveries { get; init; }

    [Description("Null unless the site waits for a rate limit, or for a pause that its CA asked for.")]
    public WaitReply? Wait { get; init; }
}

internal sealed record WaitReply(string Reason, DateTime? Until);

internal sealed record RecordReply(
    [property: Description("traffic, ownership or delegation.")] string Purpose,
    string Name,
    string Type,
    string Value,
    bool Found,
    [property: Description("What is at that name now.")] IReadOnlyList<string> Current,
    [property: Description("What is wrong, as in an error.")] string? Code,
    [property: Description("One sentence to act on.")] string? Remedy
);

internal sealed record ErrorReply(
    string Message,
    string? Remedy,
    DateTime? RetryAt,
    [property: Description("A stable word for the cause, such as no-address or caa-forbids.")] string Code
);

internal sealed record DeliveryReply(
    [property: Description("The target's label or module, or the hook's place in the config.")] string Target,
    [property: Description("delivered, pending or failing.")] string State,
    string? Serial,
    string? Error,
    string? Remedy,
    DateTime? RetryAt,
    [property: Description("For a hook, the event that waits; null for a target.")] string? Event
);

internal sealed record SitePage(
    IReadOnlyList<SiteReply> Sites,
    [property: Description("The `after` of the next page; null on the last.")] string? Next
);

internal sealed record EventList(IReadOnlyList<EventReply> Events);

internal sealed record EventReply(
    DateTime Time,
    [property: Description("Its name, as hooks get it.")] string Event,
    string Message
);

internal sealed record RenewReply(
    string Subject,
    [property: Description("issued, renewed, unchanged, deferred, failed or running.")] string Outcome,
    ErrorReply? Error
);

internal sealed record CheckReply(
    string Subject,
    [property: Description("Whether no finding is an error.")] bool Ok,
    IReadOnlyList<FindingReply> Findings
);

internal sealed record FindingReply(
    [property: Description("ok, warning or error.")] string Severity,
    string Topic,
    string Message,
    string? Remedy
);

internal sealed record DefaultsReply(
    JsonObject Settings,
    ModuleReply Store,
    Dictionary<string, ModuleReply> Challenges,
    Dictionary<string, Dictionary<string, ModuleReply>> ChallengeSetups
);

internal sealed record ModuleReply(
    [property: Description("Its name, or [hidden] for a path or a reference.")] string Module
);

internal sealed record PluginList(IReadOnlyList<PluginReply> Plugins);

internal sealed record PluginReply(string Module, string Kind);

internal sealed record SummaryReply(
    DateTime AsOf,
    Counts Counts,
    [property: Description("Today and the 90 days after it, in UTC. What is overdue counts for today.")]
        IReadOnlyList<DayCount> Days,
    [property: Description("Up to 20, those that expire soonest first.")] IReadOnlyList<FailingSite> Failing
);

internal sealed record Counts(
    [property: Description("The sum of valid, due, pending and failing.")] int Total,
    int Valid,
    int Due,
    int Pending,
    int Failing,
    [property: Description("Those among the due and the failing whose certificate has expired.")] int Expired
);

internal sealed record DayCount(DateOnly Date, int Expiries, int Renewals);

internal sealed record FailingSite(string Subject, string? Tenant, DateTime? ExpiresAt, ErrorReply LastError);
