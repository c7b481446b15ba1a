using Microsoft.Data.Sqlite;
using SQLitePCL;

namespace Certwright.Storage.Sqlite;

/// <summary>
/// Statements without parameters, sent past the provider, which would answer a busy database by sleeping for 150 ms.
/// </summary>
internal static class SqliteCommands
{
    public static void Run(this SqliteConnection connection, string sql) =>
        SqliteException.ThrowExceptionForRC(raw.sqlite3_exec(connection.Handle, sql), connection.Handle);

    /// <summary>Takes the write lock, or gives false when another connection has it.</summary>
    public static bool TryBegin(this SqliteConnection connection)
    {
        var result = raw.sqlite3_exec(connection.Handle, "BEGIN IMMEDIATE");
        if ((result & 0xFF) == raw.SQLITE_BUSY)
        {
            return false;
        }

        SqliteException.ThrowExceptionForRC(result, connection.Handle);
        return true;
    }

    public static bool InTransaction(this SqliteConnection connection) =>
        raw.sqlite3_get_autocommit(connection.Handle) == 0;
}
