using System.ComponentModel;
using System.Text.Json.Nodes;
using Certwright.Diagnostics;

namespace Certwright.AspNetCore.Admin;

// These are the API's promise. A field may be added; none may be renamed, removed or change its type.
internal sealed record Problem(
    [property: Description("The name of the HTTP status.")] string Title,
    [property: Description("The HTTP status.")] int Status,
    [property: Description(
        "A stable word for the cause: invalid, unauthorized, forbidden, not-found, no-certificate, method, exists, "
            + "name-taken, quota, too-large, not-json, too-many, unverified, internal or unavailable."
    )]
        string Code,
    [property: Description("What went wrong.")] string Detail,
    [property: Description("How to fix it.")] string? Remedy
);

internal sealed record CallerReply(
    [property: Description("Who the caller is: `operator` or `tenant`.")] string Role,
    [property: Description("The tenant's id, or null for an operator.")] string? Tenant,
    [property: Description("The challenge set-ups that the caller may pick.")] IReadOnlyList<string> ChallengeSetups,
    [property: Description("The most sites that the tenant may have, or null for no limit.")] int? MaxSites,
    [property: Description("The origins that the caller may pick.")] IReadOnlyList<string> Origins
);

internal sealed record SiteReply(
    [property: Description("The site's first name.")] string Subject,
    [property: Description("All of its names.")] IReadOnlyList<string> Altnames,
    [property: Description("The site's tenant, or null for the operator.")] string? Tenant,
    [property: Description("The certificate's state: `pending`, `valid`, `due`, `revoked`, `failing` or `expired`.")]
        string Status,
    [property: Description("The certificate's serial number, in hexadecimal.")] string? Serial,
    [property: Description("When the certificate became valid.")] DateTime? IssuedAt,
    [property: Description("When the certificate expires.")] DateTime? ExpiresAt,
    [property: Description("When the certificate will be renewed.")] DateTime? RenewAt,
    [property: Description("Why the last attempt failed, or null if it did not.")] ErrorReply? LastError,
    [property: Description("The site's own settings, as far as the caller may set them.")] JsonObject Settings
)
{
    [Description("How far the domain has come: `unverified`, `waiting`, `issuing`, `active` or `moved`.")]
    public required string Stage { get; init; }

    [Description("Names that wait for proof of ownership.")]
    public required IReadOnlyList<string> UnverifiedNames { get; init; }

    [Description("The DNS records to publish; null in a list of sites.")]
    public required IReadOnlyList<RecordReply>? Records { get; init; }

    [Description("Whether the certificate was uploaded or imported.")]
    public required bool Uploaded { get; init; }

    [Description("The state of each of the site's targets, followed by the events that still wait for its hooks.")]
    public required IReadOnlyList<DeliveryReply> Deliveries { get; init; }

    [Description("Null unless the site waits for a rate limit, or for a pause that its CA asked for.")]
    public WaitReply? Wait { get; init; }
}

internal sealed record WaitReply(
    [property: Description("What the site is waiting for.")] string Reason,
    [property: Description("When its turn should come.")] DateTime? Until
);

internal sealed record RecordReply(
    [property: Description("What the record is for: `traffic`, `ownership` or `delegation`.")] string Purpose,
    [property: Description("The record's full name.")] string Name,
    [property: Description("The record's type, such as CNAME or TXT.")] string Type,
    [property: Description("The value to publish.")] string Value,
    [property: Description("Whether the record is in DNS.")] bool Found,
    [property: Description("What is at that name now.")] IReadOnlyList<string> Current,
    [property: Description("The error code for what is wrong, if anything is.")] string? Code,
    [property: Description("One sentence that tells the domain's owner what to do.")] string? Remedy
);

internal sealed record ErrorReply(
    [property: Description("What went wrong.")] string Message,
    [property: Description("How to fix it.")] string? Remedy,
    [property: Description("When the next attempt is due.")] DateTime? RetryAt,
    [property: Description("A stable word for the cause, such as no-address or caa-forbids.")] string Code
);

internal sealed record DeliveryReply(
    [property: Description("The target's label or module, or the hook's place in the config.")] string Target,
    [property: Description("The delivery's state: `delivered`, `pending` or `failing`.")] string State,
    [property: Description("The serial number that the target last took, or the event's.")] string? Serial,
    [property: Description("Why the last attempt failed.")] string? Error,
    [property: Description("How to fix it.")] string? Remedy,
    [property: Description("When the next attempt is due.")] DateTime? RetryAt,
    [property: Description("For a hook, the event that waits; null for a target.")] string? Event
);

internal sealed record SitePage(
    [property: Description("The sites, ordered by subject.")] IReadOnlyList<SiteReply> Sites,
    [property: Description("Pass this as `after` to get the next page. It is null on the last.")] string? Next
);

internal sealed record EventList(
    [property: Description(
        "The last 25 events, newest first. A node remembers them for the 2,000 sites that it last worked on."
    )]
        IReadOnlyList<EventReply> Events
);

internal sealed record EventReply(
    [property: Description("When it happened.")] DateTime Time,
    [property: Description("Its name, as hooks get it.")] string Event,
    [property: Description("What happened, for a person to read.")] string Message
);

internal sealed record RenewReply(
    [property: Description("The site's first name.")] string Subject,
    [property: Description("What happened: `issued`, `renewed`, `unchanged`, `deferred`, `failed` or `running`.")]
        string Outcome,
    [property: Description("Why the order failed or was deferred.")] ErrorReply? Error
);

internal sealed record CheckReply(
    [property: Description("The site's first name.")] string Subject,
    [property: Description("True if no finding is an error.")] bool Ok,
    [property: Description("What the check saw.")] IReadOnlyList<FindingReply> Findings
);

internal sealed record FindingReply(
    [property: Description("How serious it is: `ok`, `warning` or `error`.")] string Severity,
    [property: Description(
        "What was checked: name, site, config, store, ca, account, caa, address, dns, target, hook, or proof "
            + "for the trial challenge."
    )]
        string Topic,
    [property: Description("What was seen.")] string Message,
    [property: Description("How to fix it.")] string? Remedy
);

internal sealed record DefaultsReply(
    [property: Description("The settings that the API may change, with [hidden] for a URL or a reference.")]
        JsonObject Settings,
    [property: Description("The store.")] ModuleReply Store,
    [property: Description("The module for each challenge type.")] Dictionary<string, ModuleReply> Challenges,
    [property: Description("The challenge set-ups, by name.")]
        Dictionary<string, Dictionary<string, ModuleReply>> ChallengeSetups
);

internal sealed record ModuleReply(
    [property: Description("The module's name, or [hidden] for a path or a reference.")] string Module
);

internal sealed record PluginList(
    [property: Description("Every module that the config can name.")] IReadOnlyList<PluginReply> Plugins
);

internal sealed record PluginReply(
    [property: Description("The module's name.")] string Module,
    [property: Description("Its kind, such as store or dns-01.")] string Kind
);

internal sealed record SummaryReply(
    [property: Description(
        "When it was computed. A summary is cached for up to a minute, and shows a change once the engine has "
            + "looked at the site."
    )]
        DateTime AsOf,
    [property: Description("How many sites have each status.")] Counts Counts,
    [property: Description("Today and the 90 days after it, in UTC. What is overdue counts for today.")]
        IReadOnlyList<DayCount> Days,
    [property: Description("Up to 20 failing sites, those that expire soonest first.")]
        IReadOnlyList<FailingSite> Failing
);

internal sealed record Counts(
    [property: Description("The sum of valid, due, pending and failing.")] int Total,
    [property: Description("Sites whose certificate is not yet due.")] int Valid,
    [property: Description("Sites that are due for renewal.")] int Due,
    [property: Description("Sites that wait for their first certificate.")] int Pending,
    [property: Description("Sites whose last attempt failed.")] int Failing,
    [property: Description("The due and failing sites whose certificate has expired.")] int Expired
);

internal sealed record DayCount(
    [property: Description("The day, in UTC.")] DateOnly Date,
    [property: Description("How many certificates expire on it.")] int Expiries,
    [property: Description("How many renewals are planned for it.")] int Renewals
);

internal sealed record FailingSite(
    [property: Description("The site's first name.")] string Subject,
    [property: Description("The site's tenant, or null for the operator.")] string? Tenant,
    [property: Description("When its certificate expires, if it has one.")] DateTime? ExpiresAt,
    [property: Description("Why its last attempt failed.")] ErrorReply LastError
);
