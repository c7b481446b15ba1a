// These comparisons become SQL, where the columns' collation makes them ordinal. No other overload is translated.
#pragma warning disable CA1309, CA1310

namespace Certwright.Storage.EntityFramework;

/// <summary>The queries that pick sites. All but a text search go by an index.</summary>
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
