using Certwright.Storage.Sql;
using Microsoft.Data.Sqlite;
using static SQLitePCL.raw;

namespace Certwright.Storage.Sqlite;

internal static class SqliteErrors
{
    private const string MakeRoom = "Free some space on that disk. What was stored before is whole.";
    private const string MakeWritable =
        "Check that `path` names a file, and that this user owns it and can write to it and its folder.";

    /// <summary>
    /// Says what went wrong with the file and how to fix it. Other exceptions come back as they are.
    /// </summary>
    public static Exception Explain(string path, Exception error) =>
        error switch
        {
            SqliteException { SqliteErrorCode: SQLITE_BUSY or SQLITE_LOCKED } => Busy(path),
            SqliteException { SqliteErrorCode: SQLITE_CORRUPT or SQLITE_NOTADB } => Failure(
                path,
                "is damaged, or is not a database",
                error,
                "Stop Certwright, then restore the file from a backup, "
                    + "or rescue it with the .recover command of sqlite3."
            ),

            // ENOSPC, and Windows's ERROR_DISK_FULL.
            SqliteException { SqliteErrorCode: SQLITE_FULL }
            or IOException { HResult: 28 or unchecked((int)0x80070070) } => Failure(
                path,
                "cannot be written, because its disk is full",
                error,
                MakeRoom
            ),
            SqliteException { SqliteErrorCode: SQLITE_IOERR } => Failure(
                path,
                "cannot be read or written",
                error,
                "Check that its disk is local, sound and not full."
            ),
            SqliteException { SqliteErrorCode: SQLITE_READONLY or SQLITE_CANTOPEN or SQLITE_PERM }
            or IOException
            or UnauthorizedAccessException => Failure(path, "cannot be opened for writing", error, MakeWritable),
            SqliteException => Failure(
                path,
                "refused a command",
                error,
                "If its tables were changed by hand, restore the file from a backup."
            ),
            _ => error,
        };

    public static Exception Busy(string path) =>
        new DatabaseUnavailableException($"The SQLite database {path} is kept locked by another process.")
        {
            Remedy = "Let that process finish, or stop it, and try again.",
        };

    private static CertwrightException Failure(string path, string what, Exception cause, string remedy) =>
        new($"The SQLite database {path} {what}: {cause.Message}", cause) { Remedy = remedy };
}
