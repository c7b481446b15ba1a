// These comparisons become SQL, where the columns' collation makes them ordinal. No other overload is translated.
#pragma warning disable CA1304, CA1309, CA1310, CA1311

namespace Certwright.Storage.EntityFramework;

/// <summary>The queries that pick sites. Those by text, expiry or settings make the server read every row.</summary>
internal static class SiteQueries
{
    /// <summary>The sites that hold the servername or its wildname.</summary>
    public static IQueryable<SiteRow> Holders(Session session, SiteLookup lookup)
    {
        var (name, wildname) = (lookup.Servername.Value, (lookup.Wildname ?? lookup.Servername).Value);
        return from held in session.Rows<NameRow>()
            where held.Name == name || held.Name == wildname
            join site in session.Rows<SiteRow>() on held.Subject equals site.Subject
            select site;
    }

    public static IQueryable<SiteRow> WithSubjects(Session session, List<string> subjects) =>
        session.Rows<SiteRow>().Where(row => subjects.Contains(row.Subject)).OrderBy(row => row.Subject);

    public static IQueryable<SiteRow> Unclaimed(Session session, long dueBy, long now) =>
        session.Rows<SiteRow>().Where(row => row.DueAt <= dueBy && row.ClaimedUntil <= now);

    /// <summary>The rows after <paramref name="last"/>, in order. They may include some that do not match.</summary>
    public static IQueryable<SiteRow> Page(Session session, SiteQuery query, SiteRow? last)
    {
        var rows = Filtered(session, query);
        if (query.DueBy is null)
        {
            return (last is null ? rows : After(rows, last.Subject)).OrderBy(row => row.Subject);
        }

        if (last is { DueAt: var due, Subject: var subject })
        {
            rows = rows.Where(row => row.DueAt >= due && (row.DueAt > due || string.Compare(row.Subject, subject) > 0));
        }

        return rows.OrderBy(row => row.DueAt).ThenBy(row => row.Subject);
    }

    /// <summary>
    /// Days are given by their first millisecond, since not every database divides to a whole number.
    /// </summary>
    public static IQueryable<CountRow> Count(Session session, CountQuery query)
    {
        var now = query.Now.ToUnixTimeMilliseconds();
        return Filtered(session, new() { Tenant = query.Tenant })
            .GroupBy(row => new
            {
                Expiry = row.ExpiresAt - (row.ExpiresAt % TimeSpan.MillisecondsPerDay),
                Renewal = row.RenewAt - (row.RenewAt % TimeSpan.MillisecondsPerDay),
                row.Failing,
            })
            .Select(alike => new CountRow(
                alike.Key.Expiry,
                alike.Key.Renewal,
                alike.Key.Failing,
                alike.Count(),
                alike.Count(row => row.RenewAt <= now || row.ExpiresAt <= now)
            ));
    }

    private static IQueryable<SiteRow> After(IQueryable<SiteRow> rows, string subject) =>
        rows.Where(row => string.Compare(row.Subject, subject) > 0);

    private static IQueryable<SiteRow> Filtered(Session session, SiteQuery query)
    {
        var rows = session.Rows<SiteRow>();
        if (query.Subject?.Value is { } subject)
        {
            rows = rows.Where(row => row.Subject == subject);
        }

        if (query.Tenant is not null)
        {
            var tenant = SiteRows.DigestOfTenant(query.Tenant);
            rows = rows.Where(row => row.TenantDigest == tenant);
        }

        if (query.DueBy?.ToUnixTimeMilliseconds() is { } dueBy)
        {
            rows = rows.Where(row => row.DueAt <= dueBy);
        }

        if (query.DueAfter?.ToUnixTimeMilliseconds() is { } dueAfter)
        {
            rows = rows.Where(row => row.DueAt > dueAfter);
        }

        if (query.DueBeforeRenewal)
        {
            rows = rows.Where(row => row.DueAt != row.RenewAt);
        }

        if (query.ExpiresBy?.ToUnixTimeMilliseconds() is { } expiresBy)
        {
            rows = rows.Where(row => row.ExpiresAt <= expiresBy);
        }

        if (query.HasOwnDelivery)
        {
            rows = rows.Where(row =>
                EF.Functions.Like(row.Settings.ToLower(), "%\"targets\"%")
                || EF.Functions.Like(row.Settings.ToLower(), "%\"hooks\"%")
            );
        }

        if (query.Failing is { } failing)
        {
            rows = rows.Where(row => row.Failing == failing);
        }

        if (query.After is { } after)
        {
            rows = After(rows, after.Value);
        }

        // More names than one statement takes are left to the caller's own check.
        if (query.Names is { Count: <= Session.ChunkSize })
        {
            var names = query.Names.Select(name => name.Value).ToList();
            var holders = session.Rows<NameRow>().Where(held => names.Contains(held.Name)).Select(held => held.Subject);
            rows = rows.Where(row => holders.Contains(row.Subject));
        }

        if (query.Text is { Length: > 0 })
        {
            var text = SiteRows.Fold(query.Text);
            rows = rows.Where(row => row.SearchText.Contains(text));
        }

        return rows;
    }
}

internal sealed record CountRow(long? Expiry, long? Renewal, bool Failing, int Sites, int Due)
{
    public SiteCount ToCount() => new(DateOf(Expiry), DateOf(Renewal), Failing, Sites, Due);

    // A damaged row's time may be out of range.
    private static DateOnly? DateOf(long? milliseconds) =>
        milliseconds >= 0 && milliseconds <= DateTimeOffset.MaxValue.ToUnixTimeMilliseconds()
            ? DateOnly.FromDateTime(DateTimeOffset.FromUnixTimeMilliseconds(milliseconds.Value).UtcDateTime)
            : null;
}
