namespace Certwright.Storage.Sql;

internal static class SqlSchema
{
    /// <summary>Whether no migration is wanted. It takes no lock, so that an ordinary start waits for nobody.</summary>
    public static async Task<bool> IsCurrentAsync(SqlDatabase database, SqlSession session) =>
        await VersionAsync(database, session).ConfigureAwait(false) == database.Dialect.Migrations.Count;

    /// <summary>Runs the missing migrations. The caller's transaction must exclude every other migration.</summary>
    public static async Task MigrateAsync(SqlDatabase database, SqlSession session)
    {
        var migrations = database.Dialect.Migrations;
        for (
            var version = await VersionAsync(database, session).ConfigureAwait(false);
            version < migrations.Count;
            version++
        )
        {
            await session.ExecuteAsync(migrations[version]).ConfigureAwait(false);
            await session
                .ExecuteAsync(
                    "INSERT INTO certwright_versions (version) VALUES (@version)",
                    new { version = version + 1 }
                )
                .ConfigureAwait(false);
        }
    }

    private static async Task<int> VersionAsync(SqlDatabase database, SqlSession session)
    {
        if (await session.FirstOrDefaultAsync<long>(database.Dialect.CountVersionTables).ConfigureAwait(false) == 0)
        {
            return 0;
        }

        var known = database.Dialect.Migrations.Count;
        var version = await session
            .FirstOrDefaultAsync<long>("SELECT coalesce(max(version), 0) FROM certwright_versions")
            .ConfigureAwait(false);
        return version <= known
            ? (int)version
            : throw new CertwrightException(
                $"{database.Name} has schema version {version}, from a newer Certwright; "
                    + $"this one knows up to version {known}."
            )
            {
                Remedy = "Upgrade Certwright on this machine. The database was left as it is.",
            };
    }
}
