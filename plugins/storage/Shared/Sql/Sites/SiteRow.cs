using System.Text.Json;
using System.Text.Json.Nodes;

namespace Certwright.Storage.Sql;

/// <summary>
/// A site as its table holds it. Times are Unix milliseconds, and the operator is the tenant with an empty id.
/// </summary>
internal sealed class SiteRow
{
    public const string Columns =
        "subject, altnames, tenant, settings, due_at AS DueAt, renew_at AS RenewAt, expires_at AS ExpiresAt, "
        + "failing, notes";

    /// <summary>
    /// The due time of a site with no schedule. It is before every date, so that one index range holds all that is due.
    /// </summary>
    public const long Unscheduled = -999_999_999_999_999;

    public string Subject { get; init; } = "";

    public string Altnames { get; init; } = "";

    public string Tenant { get; init; } = "";

    public string Settings { get; init; } = "";

    public long DueAt { get; init; }

    public long? RenewAt { get; init; }

    public long? ExpiresAt { get; init; }

    public long Failing { get; init; }

    public string? Notes { get; init; }

    public static SiteRow From(Site site) =>
        new()
        {
            Subject = site.Subject.Value,
            Altnames = string.Join(' ', site.Altnames),
            Tenant = TenantOf(site),
            Settings = site.Settings.Count == 0 ? "{}" : site.Settings.ToJsonString(),
            DueAt = site.Schedule?.DueAt.ToUnixTimeMilliseconds() ?? Unscheduled,
            RenewAt = site.Schedule?.RenewAt?.ToUnixTimeMilliseconds(),
            ExpiresAt = site.Schedule?.ExpiresAt?.ToUnixTimeMilliseconds(),
            Failing = site.Schedule is { Failing: true } ? 1 : 0,
            Notes = SqlText.Escape(site.Schedule?.Notes),
        };

    public static string TenantOf(Site site) => SqlText.Escape(site.Tenant ?? "");

    /// <summary>Folds case here, since each database has its own idea of it.</summary>
    public static string Fold(string tenant) => tenant.ToUpperInvariant();

    /// <summary>Reads stored settings. The writer allows 1,000 levels, so the reader must too.</summary>
    public static JsonObject ParseSettings(string json) =>
        json == "{}"
            ? []
            : JsonNode.Parse(json, documentOptions: new() { MaxDepth = 1000, AllowDuplicateProperties = false })
                as JsonObject
                ?? throw new JsonException();

    public Site ToSite(SqlDatabase database)
    {
        try
        {
            return new Site(Subject)
            {
                Altnames = Altnames == Subject ? [] : [.. Altnames.Split(' ').Select(DomainName.Parse)],
                Tenant = Tenant is "" ? null : SqlText.Unescape(Tenant),
                Settings = ParseSettings(Settings),
                Schedule = DueAt == Unscheduled ? null : ToSchedule(),
            };
        }
        catch (Exception e) when (e is JsonException or FormatException or ArgumentOutOfRangeException)
        {
            // The parser's own message may quote a setting, which may be a secret.
            var problem = e switch
            {
                JsonException => "its settings are not a JSON object",
                FormatException => "a name is not valid",
                _ => "a time is out of range",
            };
            throw new CertwrightException($"{database.Name} has a damaged row for {Subject}: {problem}.")
            {
                Remedy = "Fix that row of the table certwright_sites.",
            };
        }
    }

    private SiteSchedule ToSchedule() =>
        new()
        {
            DueAt = DateTimeOffset.FromUnixTimeMilliseconds(DueAt),
            RenewAt = Time(RenewAt),
            ExpiresAt = Time(ExpiresAt),
            Failing = Failing != 0,
            Notes = SqlText.Unescape(Notes),
        };

    private static DateTimeOffset? Time(long? milliseconds) =>
        milliseconds is { } value ? DateTimeOffset.FromUnixTimeMilliseconds(value) : null;
}
