namespace Certwright.Storage.Sql;

/// <summary>
/// The indexes that came after version 1 of the schema. They only make queries quicker, so they need no new version: a
/// release that does not know them keeps working, and so does this one where it may not create them.
/// </summary>
internal static class SqlIndexes
{
    // A query must spell an expression or a condition just as its index does.
    public const string ExpiryDay = "(expires_at / 86400000)";
    public const string RenewalDay = "(renew_at / 86400000)";
    public const string DueBeforeRenewal = "due_at <> coalesce(renew_at, -1)";
    public const string MayHaveOwnDelivery =
        """(lower(settings) LIKE '%"targets"%' OR lower(settings) LIKE '%"hooks"%')""";

    public static IReadOnlyList<SqlIndex> Common { get; } =
    [
        new("certwright_sites_days", $"({ExpiryDay}, {RenewalDay}, failing, expires_at, renew_at)"),
        new("certwright_sites_looks", $"(due_at, subject) WHERE {DueBeforeRenewal}"),
        new("certwright_sites_delivery", $"(subject) WHERE {MayHaveOwnDelivery}"),
    ];

    /// <summary>The statements that create those which the database lacks.</summary>
    public static async Task<List<string>> MissingAsync(SqlDialect dialect, SqlSession session)
    {
        var present = await session.QueryAsync<string>(dialect.ListIndexes).ConfigureAwait(false);
        List<string> statements = [];
        foreach (var index in dialect.Indexes)
        {
            if (!present.Contains(index.Name))
            {
                statements.Add($"CREATE INDEX IF NOT EXISTS {index.Name} ON certwright_sites {index.Definition}");
            }
        }

        return statements;
    }
}

internal sealed record SqlIndex(string Name, string Definition);
