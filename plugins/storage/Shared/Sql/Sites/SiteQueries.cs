using System.Text;
using Dapper;

namespace Certwright.Storage.Sql;

/// <summary>The SQL that picks sites. All but a text search go by an index.</summary>
internal static class SiteQueries
{
    /// <summary>The subject, in a form that keeps the planner from following the table's key.</summary>
    public const string UnindexedSubject = "subject || ''";

    /// <summary>
    /// Stands for null in <see cref="Count"/>, since SQLite takes a column's type from its first row.
    /// </summary>
    public const long NoDay = long.MaxValue;

    /// <summary>The rule of <see cref="SiteLookup.PickFrom"/>; false sorts first.</summary>
    public const string Lookup = $"""
        SELECT {SiteRow.Columns} FROM certwright_sites WHERE subject =
            (SELECT subject FROM certwright_names
                WHERE name IN (@name, @wildname) ORDER BY name <> @name, subject <> name, subject LIMIT 1)
        """;

    public static string Claim(SqlDialect dialect) =>
        $"""
            WITH due AS MATERIALIZED (
                SELECT subject FROM certwright_sites WHERE due_at <= @dueBy AND {dialect.IsOver("claimed_until")}
                ORDER BY due_at, subject LIMIT @limit {dialect.ForUpdate} {dialect.SkipLocked})
            UPDATE certwright_sites SET claimed_until = {dialect.Now} + @duration, claimed_by = @holder
            WHERE subject IN (SELECT subject FROM due) RETURNING {SiteRow.Columns}
            """;

    public static string Count(CountQuery query) =>
        $"""
            SELECT coalesce({SqlIndexes.ExpiryDay}, {NoDay}) AS expiry,
                coalesce({SqlIndexes.RenewalDay}, {NoDay}) AS renewal,
                failing, count(*) AS sites, count(*) FILTER (WHERE renew_at <= @now OR expires_at <= @now) AS due
            FROM certwright_sites {(query.Tenant is null ? "" : "WHERE tenant = @tenant")}
            GROUP BY {SqlIndexes.ExpiryDay}, {SqlIndexes.RenewalDay}, failing
            """;

    /// <summary>Whether each page of the query costs a look at many sites that it does not give.</summary>
    public static bool Sifts(SiteQuery query) =>
        query.DueBy is null && (query.ExpiresBy is not null || query.Text is { Length: > 0 });

    /// <summary>
    /// One page of what <see cref="SiteQuery.ApplyTo"/> would give: the rows that follow <paramref name="last"/>.
    /// </summary>
    public static (string Sql, DynamicParameters Parameters) Page(
        SqlDialect dialect,
        SiteQuery query,
        SiteRow? last,
        int size
    )
    {
        var sql = new StringBuilder("FROM certwright_sites WHERE true");
        var parameters = new DynamicParameters(new { size });
        var byDueTime = query.DueBy is not null;
        var subject = query.ExpiresBy is null ? "subject" : UnindexedSubject;

        Filter("subject = @subject", "subject", query.Subject?.Value);
        Filter("tenant = @tenant", "tenant", SqlText.Escape(query.Tenant));
        Filter("due_at <= @dueBy", "dueBy", query.DueBy?.ToUnixTimeMilliseconds());
        Filter("due_at > @dueAfter", "dueAfter", query.DueAfter?.ToUnixTimeMilliseconds());
        Filter($"{subject} > @after", "after", (byDueTime ? null : last?.Subject) ?? query.After?.Value);
        if (query.Names is { } names)
        {
            Filter(
                $"subject IN (SELECT subject FROM certwright_names WHERE name {dialect.InNames})",
                "names",
                dialect.Names(names.Select(name => name.Value))
            );
        }

        Filter(
            $"{SqlIndexes.ExpiryDay} <= @expiresBy / 86400000 AND expires_at <= @expiresBy",
            "expiresBy",
            query.ExpiresBy?.ToUnixTimeMilliseconds()
        );
        sql.Append(query.DueBeforeRenewal ? $" AND {SqlIndexes.DueBeforeRenewal}" : "");
        sql.Append(query.HasOwnDelivery ? $" AND {SqlIndexes.MayHaveOwnDelivery}" : "");
        if (query.Failing is { } failing)
        {
            // A literal, so that the planner sees that the partial index applies.
            sql.Append(failing ? " AND failing = 1" : " AND failing = 0");
        }

        if (SqlText.Escape(query.Text) is { Length: > 0 } text)
        {
            // Names are ASCII, and a space in the column is the gap between two of them.
            var inNames =
                Ascii.IsValid(text) && !text.Contains(' ', StringComparison.Ordinal)
                    ? $" OR {dialect.Position}(altnames, @lower) > 0"
                    : "";
            Filter($"({dialect.Position}(tenant_folded, @folded) > 0{inNames})", "folded", SiteRow.Fold(text));
            parameters.Add("lower", text.ToLowerInvariant());
        }

        if (byDueTime && last is not null)
        {
            Filter("(due_at, subject) > (@lastDue, @lastSubject)", "lastDue", last.DueAt);
            parameters.Add("lastSubject", last.Subject);
        }

        if (!Sifts(query))
        {
            var order = byDueTime ? "due_at, subject" : "subject";
            return ($"SELECT {SiteRow.Columns} {sql} ORDER BY {order} LIMIT @size", parameters);
        }

        // Only the subjects are sifted, which a narrow index can give.
        var siftOrder = query is { ExpiresBy: null, Limit: not null } ? dialect.SearchOrder : subject;
        var sifted = $"SELECT subject {sql} ORDER BY {siftOrder} LIMIT @size";
        return (
            $"SELECT {SiteRow.Columns} FROM certwright_sites WHERE subject IN ({sifted}) ORDER BY subject",
            parameters
        );

        void Filter(string condition, string name, object? value)
        {
            if (value is not null)
            {
                sql.Append(" AND ").Append(condition);
                parameters.Add(name, value);
            }
        }
    }
}
