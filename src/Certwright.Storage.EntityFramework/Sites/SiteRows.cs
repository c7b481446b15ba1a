using System.Text.Json;
using System.Text.Json.Nodes;

namespace Certwright.Storage.EntityFramework;

/// <summary>Turns sites into rows and back.</summary>
internal static class SiteRows
{
    /// <summary>The due time of a site without a schedule. It sorts before every date, as such sites must.</summary>
    private const long Unscheduled = -999_999_999_999_999;

    private static readonly JsonDocumentOptions AsWritten = new() { MaxDepth = 1000, AllowDuplicateProperties = false };

    public static string DigestOfTenant(string? tenant) => ColumnText.Digest(tenant ?? "");

    public static string Fold(string text) => ColumnText.Escape(text.ToUpperInvariant());

    /// <summary>Copies all but the schedule.</summary>
    public static void SetSite(this SiteRow row, Site site)
    {
        row.Subject = site.Subject.Value;
        row.Altnames = string.Join(' ', site.Altnames);
        row.Tenant = ColumnText.Escape(site.Tenant ?? "");
        row.TenantDigest = DigestOfTenant(site.Tenant);
        row.SearchText = Fold($"{row.Altnames} {site.Tenant}");
        row.Settings = site.Settings.ToJsonString();
    }

    /// <summary>A new schedule also ends the site's claim.</summary>
    public static void SetSchedule(this SiteRow row, SiteSchedule? schedule)
    {
        row.DueAt = schedule?.DueAt.ToUnixTimeMilliseconds() ?? Unscheduled;
        row.RenewAt = schedule?.RenewAt?.ToUnixTimeMilliseconds();
        row.ExpiresAt = schedule?.ExpiresAt?.ToUnixTimeMilliseconds();
        row.Failing = schedule is { Failing: true };
        row.Notes = ColumnText.Escape(schedule?.Notes);
        row.ClaimedUntil = 0;
    }

    /// <exception cref="CertwrightException">The row is damaged.</exception>
    public static Site ToSite(this SiteRow row)
    {
        var what = $"The row for {row.Subject} in CertwrightSites";
        try
        {
            return new Site(row.Subject)
            {
                Altnames = [.. row.Altnames.Split(' ').Select(DomainName.Parse)],
                Tenant = row.Tenant is "" ? null : ColumnText.Unescape(row.Tenant),
                Settings = ParseSettings(row.Settings, what),
                Schedule = row.DueAt == Unscheduled ? null : ScheduleOf(row),
            };
        }
        catch (Exception e) when (e is FormatException or ArgumentOutOfRangeException)
        {
            throw Damaged(what, e is FormatException ? "a name is not valid" : "a time is out of range");
        }
    }

    public static JsonObject ParseSettings(string json, string what)
    {
        try
        {
            return JsonNode.Parse(json, documentOptions: AsWritten) as JsonObject ?? throw new JsonException();
        }
        catch (JsonException)
        {
            // The parser's own message may quote a secret.
            throw Damaged(what, "its settings are not a JSON object");
        }
    }

    private static SiteSchedule ScheduleOf(SiteRow row) =>
        new()
        {
            DueAt = DateTimeOffset.FromUnixTimeMilliseconds(row.DueAt),
            RenewAt = row.RenewAt is { } renewAt ? DateTimeOffset.FromUnixTimeMilliseconds(renewAt) : null,
            ExpiresAt = row.ExpiresAt is { } expiresAt ? DateTimeOffset.FromUnixTimeMilliseconds(expiresAt) : null,
            Failing = row.Failing,
            Notes = ColumnText.Unescape(row.Notes),
        };

    private static CertwrightException Damaged(string what, string problem) =>
        new($"{what} is damaged: {problem}.") { Remedy = "Fix that row." };
}
