namespace Certwright.Storage.EntityFramework;

/// <summary>What Entity Framework cannot say in the same way to every database.</summary>
internal sealed record Dialect
{
    private static readonly Dialect Postgres = new()
    {
        OrdinalCollation = "C",
        TextType = "text",
        NowQuery = """SELECT CAST(extract(epoch FROM clock_timestamp()) * 1000 AS bigint) AS "Value" """,
        LimitIdleTransaction = "SET LOCAL idle_in_transaction_session_timeout = '60s'",
    };

    private static readonly Dialect MySql = new()
    {
        OrdinalCollation = "ascii_bin",
        CollationAnnotation = "MySQL:Collation",
        TextType = "longtext",
        NowQuery = "SELECT TIMESTAMPDIFF(MICROSECOND, '1970-01-01', UTC_TIMESTAMP(3)) DIV 1000 AS `Value`",
    };

    private static readonly Dialect SqlServer = new()
    {
        OrdinalCollation = "Latin1_General_100_BIN2",
        TextType = "nvarchar(max)",
        NowQuery = "SELECT DATEDIFF_BIG(millisecond, '19700101', SYSUTCDATETIME()) AS [Value]",
    };

    private static readonly Dialect Sqlite = new()
    {
        OrdinalCollation = "BINARY",
        TextType = "TEXT",
        NowQuery = "SELECT CAST(round((julianday('now') - 2440587.5) * 86400000) AS INTEGER) AS Value",
    };

    /// <summary>Sorts ASCII by its bytes, which is the order that the contracts ask for.</summary>
    public required string OrdinalCollation { get; init; }

    /// <summary>Where a provider that ignores <c>UseCollation</c> looks for a column's collation.</summary>
    public string? CollationAnnotation { get; init; }

    /// <summary>Text of any length. Naming it overrules a host's convention that limits every string.</summary>
    public required string TextType { get; init; }

    /// <summary>Gives the server's time in Unix milliseconds, so that nodes' clocks need not agree.</summary>
    public required string NowQuery { get; init; }

    /// <summary>Makes the server end the transaction of a node that freezes, where it can be told to.</summary>
    public string? LimitIdleTransaction { get; init; }

    /// <summary>Null for a provider that is not supported.</summary>
    public static Dialect? Of(string? provider) =>
        provider switch
        {
            "Npgsql.EntityFrameworkCore.PostgreSQL" => Postgres,
            "Microsoft.EntityFrameworkCore.SqlServer" => SqlServer,
            "Microsoft.EntityFrameworkCore.Sqlite" => Sqlite,
            // There are several providers for MySQL and MariaDB.
            not null when provider.Contains("MySql", StringComparison.OrdinalIgnoreCase) => MySql,
            _ => null,
        };
}
