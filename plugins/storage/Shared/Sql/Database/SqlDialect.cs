namespace Certwright.Storage.Sql;

/// <summary>The few pieces of SQL that the databases spell differently. None of them is ever built from data.</summary>
internal sealed record SqlDialect
{
    /// <summary>The database's clock, in Unix milliseconds.</summary>
    public required string Now { get; init; }

    /// <summary>
    /// A table made from <c>@rows</c> (see <see cref="JsonRows"/>), whose cells are <c>value->>0</c> and so on.
    /// </summary>
    public required string Rows { get; init; }

    /// <summary>Follows a column, to ask whether it is one of <c>@names</c>.</summary>
    public required string InNames { get; init; }

    /// <summary>Makes <c>@names</c> from domain names or digests.</summary>
    public required Func<IEnumerable<string>, string> Names { get; init; }

    /// <summary>The function that gives the place of one text in another, or 0.</summary>
    public required string Position { get; init; }

    /// <summary>A query that gives 1 when the table of the schema's version exists, else 0.</summary>
    public required string CountVersionTables { get; init; }

    /// <summary>The scripts that lead to each version. One that has been released never changes.</summary>
    public required IReadOnlyList<string> Migrations { get; init; }

    /// <summary>See <see cref="SqlIndexes"/>.</summary>
    public required IReadOnlyList<SqlIndex> Indexes { get; init; }

    /// <summary>A query that gives the name of each index of the sites.</summary>
    public required string ListIndexes { get; init; }

    /// <summary>Sorts by subject, in the way that is quickest when a search matches few sites of many.</summary>
    public required string SearchOrder { get; init; }

    // A database with one writer at a time needs no row locks.
    public string ForUpdate { get; init; } = "";

    public string ForShare { get; init; } = "";

    public string SkipLocked { get; init; } = "";

    /// <summary>A statement that wakes other processes' feeds at commit.</summary>
    public string Notify { get; init; } = "";

    /// <summary>
    /// A statement that tells the planner of a large batch at once, where its choice of index depends on statistics.
    /// </summary>
    public string? Analyze { get; init; }

    /// <summary>
    /// Whether the lease or claim that ends at <paramref name="column"/> is over. So is one that outlasts the new one's
    /// <c>@duration</c> by more than the longest that the engine takes: the clock was fast when it was written.
    /// </summary>
    public string IsOver(string column) =>
        $"({column} <= {Now} OR {column} > {Now} + @duration + {2 * TimeSpan.MillisecondsPerHour})";
}
