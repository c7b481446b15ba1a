using System.Data.Common;

namespace Certwright.Storage.EntityFramework;

/// <summary>Says what to do about a database's failure. Drivers share no code for the causes, but share words.</summary>
internal static class DatabaseRemedies
{
    public static string For(Exception cause, string reason)
    {
        // A missing table or column, or a missing grant, on PostgreSQL and MySQL.
        var state = (cause as DbException)?.SqlState;
        var lacksTable = state is "42P01" or "42703" or "42501" or "42S02" or "42S22";
        return reason switch
        {
            _ when Says("readonly", "read-only", "read only") =>
                "Give the app a database that it can write, not a replica.",
            _ when Says("is full", "No space left") => "Free some space for the database.",
            _ when Says("is locked", "deadlock", "Lock wait") =>
                "End the long transaction that locks Certwright's tables.",
            _ when lacksTable || Says("CertwrightCounters", "no such table", "doesn't exist", "Invalid object name") =>
                "Add a migration for Certwright's tables and apply it, and let the app's user read and write them.",
            _ => "Check that the database is running, and the app's connection string.",
        };

        bool Says(params string[] phrases) =>
            phrases.Any(phrase => reason.Contains(phrase, StringComparison.OrdinalIgnoreCase));
    }
}
