using System.Net.Sockets;
using System.Security.Authentication;
using Certwright.Storage.Sql;
using Npgsql;
using static Npgsql.PostgresErrorCodes;

namespace Certwright.Storage.Postgres;

/// <summary>
/// Sorts and words the driver's errors. The cause is never attached: its details can quote a row, and rows hold keys.
/// </summary>
internal static class PostgresErrors
{
    private const string IdleInTransactionSessionTimeout = "25P03";

    /// <summary>
    /// Whether the server went away, or is not there yet. Class 08 is the connection's errors, and 57P a shutdown or
    /// start.
    /// </summary>
    public static bool IsOutage(Exception error) =>
        error is PostgresException server
            ? server.SqlState
                is ['0', '8', ..]
                    or ['5', '7', 'P', ..]
                    or IdleInTransactionSessionTimeout
                    or TooManyConnections
                    or ReadOnlySqlTransaction
            : error is SocketException or TimeoutException or NpgsqlException { IsTransient: true }
                || OfEachHost(error).Any(IsOutage);

    /// <summary>Whether the wait for a free connection, for the server or for its answer ran out.</summary>
    public static bool IsTimeout(Exception error) =>
        error is TimeoutException or { InnerException: TimeoutException } || OfEachHost(error).Any(IsTimeout);

    /// <summary>A time-out has had its wait already.</summary>
    public static bool IsWorthRetrying(Exception error) =>
        error is PostgresException { SqlState: DeadlockDetected or SerializationFailure }
        || (IsOutage(error) && !IsTimeout(error));

    public static CertwrightException Explain(string database, Exception error)
    {
        var causes = OfEachHost(error).DefaultIfEmpty(error).ToList();
        var server = causes.OfType<PostgresException>().FirstOrDefault();
        var reason = string.Join("; ", causes.Select(ReasonOf));
        var remedy = server?.SqlState switch
        {
            InvalidPassword or InvalidAuthorizationSpecification =>
                "Check the user and password in connectionString, and the server's pg_hba.conf.",
            InvalidCatalogName => "Create the database, or correct its name in connectionString.",
            InsufficientPrivilege or InvalidSchemaName =>
                "Grant this user USAGE and CREATE on the schema, or set `schema` to one that it owns.",
            DiskFull => "Free some space on the server's disk. What was stored before is whole.",
            ReadOnlySqlTransaction => "Point connectionString at the primary, or list every server in its Host.",
            ProtocolViolation when server.MessageText.Contains("search_path", StringComparison.Ordinal) =>
                "A pooler such as PgBouncer cannot pass on `schema`. "
                    + "Leave it out, and set the role's search_path with ALTER ROLE.",
            TooManyConnections => "Raise the server's max_connections, or lower Maximum Pool Size in connectionString.",
            null when causes.Exists(cause => cause is NotPrimaryException) =>
                "Start the primary, or promote a standby. No restart is needed here.",
            null when causes.Exists(cause => cause.InnerException is AuthenticationException) =>
                "Check the server's certificate, Root Certificate in connectionString, and this machine's clock.",
            null when reason.Contains("No SSL enabled connection", StringComparison.Ordinal) =>
                "The server offers no TLS, which SSL Mode in connectionString requires. Turn on its `ssl` setting.",
            null when IsTimeout(error) =>
                "Check that the server is running and not overloaded, or raise Maximum Pool Size, "
                    + "Timeout or Command Timeout in connectionString.",
            null => "Check that the server is running, and that connectionString is right.",
            _ => "See the server's log.",
        };
        return IsOutage(error)
            ? new DatabaseUnavailableException($"{database} is not available: {reason}.") { Remedy = remedy }
            : new CertwrightException($"{database} refused the request: {reason}.") { Remedy = remedy };
    }

    /// <summary>
    /// Not retried: a second try could give another answer than the first, such as "no such site" for a removal.
    /// </summary>
    public static CertwrightException CommitUnknown() =>
        new DatabaseUnavailableException(
            "The connection to PostgreSQL broke during a commit, so the change was stored either whole or not at all."
        )
        {
            Remedy = "Make the change again.",
        };

    private static IEnumerable<Exception> OfEachHost(Exception error) =>
        error.InnerException is AggregateException all ? all.InnerExceptions.AsEnumerable() : [];

    private static string ReasonOf(Exception error) =>
        (error is PostgresException server ? $"{server.MessageText} ({server.SqlState})" : error.Message).TrimEnd('.');
}
