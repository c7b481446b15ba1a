namespace Certwright.Storage.Sql;

/// <summary>
/// Changes sites. Whatever may move a name first locks the change log, so such writers go one at a time across all
/// nodes: that is what keeps a name from a second tenant. A lone schedule, the common write, takes only its own row.
/// </summary>
internal sealed class SiteWriter(SqlDatabase database, ChangeLog log)
{
    private const string Unclaim = "claimed_until = 0, claimed_by = NULL";

    private readonly SqlDialect _dialect = database.Dialect;

    /// <summary>Sets the schedule of a site, and gives false when there is no such site.</summary>
    public static async Task<bool> RescheduleAsync(SqlSession session, SiteChange change) =>
        await session
            .ExecuteAsync(
                $"""
                UPDATE certwright_sites SET due_at = @DueAt, renew_at = @RenewAt, expires_at = @ExpiresAt,
                    failing = @Failing, notes = @Notes, {Unclaim}
                WHERE subject = @Subject
                """,
                SiteRow.From(new Site(change.Subject) { Schedule = change.Schedule })
            )
            .ConfigureAwait(false) > 0;

    /// <summary>
    /// Reads all that the changes touch, applies them in memory, and writes the outcome. Gives the number of sites
    /// written.
    /// </summary>
    public async Task<int> ApplyAsync(SqlSession session, IReadOnlyList<SiteChange> changes)
    {
        await log.LockAsync(session).ConfigureAwait(false);
        var stored = await LoadAsync(session, changes.Select(change => change.Subject)).ConfigureAwait(false);
        var owners = await NameOwners
            .LoadAsync(_dialect, session, changes.SelectMany(change => NamesAtStake(change, stored)))
            .ConfigureAwait(false);

        Dictionary<DomainName, Site> changed = [];
        HashSet<string> announced = [],
            rescheduled = [];
        foreach (var change in changes)
        {
            var before = changed.GetValueOrDefault(change.Subject) ?? stored.GetValueOrDefault(change.Subject);
            if (change.ApplyTo(before) is not { } after)
            {
                continue;
            }

            if (NameOwners.Differ(before, after))
            {
                owners.Move(before, after);
            }

            changed[change.Subject] = after;
            if (before is null || !change.IsScheduleOnly)
            {
                announced.Add(change.Subject.Value);
            }

            if (before is not null && change.Schedule is not null)
            {
                rescheduled.Add(change.Subject.Value);
            }
        }

        // Rows that arrive in key order touch few pages of an index at a time.
        List<Site> sites = [.. changed.Values.OrderBy(site => site.Subject.Value, StringComparer.Ordinal)];
        List<Site> moved = [.. sites.Where(site => NameOwners.Differ(stored.GetValueOrDefault(site.Subject), site))];
        await UpsertAsync(session, sites).ConfigureAwait(false);
        await DeleteNamesAsync(session, moved.Select(site => stored.GetValueOrDefault(site.Subject)).OfType<Site>())
            .ConfigureAwait(false);
        await session
            .ExecuteForAsync(
                "INSERT INTO certwright_names (name, subject, tenant) SELECT value->>0, value->>1, value->>2 "
                    + $"FROM {_dialect.Rows}",
                NameRows(moved)
            )
            .ConfigureAwait(false);
        foreach (var chunk in rescheduled.Chunk(JsonRows.ChunkSize))
        {
            await session
                .ExecuteAsync(
                    $"UPDATE certwright_sites SET {Unclaim} WHERE subject {_dialect.InNames} AND claimed_until > 0",
                    new { names = _dialect.Names(chunk) }
                )
                .ConfigureAwait(false);
        }

        if (sites.Count >= JsonRows.ChunkSize && _dialect.Analyze is { } analyze)
        {
            await session.ExecuteAsync(analyze).ConfigureAwait(false);
        }

        await log.AppendAsync(session, [.. announced]).ConfigureAwait(false);
        return sites.Count;
    }

    public async Task<Site?> RemoveAsync(SqlSession session, DomainName subject)
    {
        await log.LockAsync(session).ConfigureAwait(false);
        var row = await session
            .FirstOrDefaultAsync<SiteRow>(
                $"DELETE FROM certwright_sites WHERE subject = @subject RETURNING {SiteRow.Columns}",
                new { subject = subject.Value }
            )
            .ConfigureAwait(false);
        if (row?.ToSite(database) is not { } site)
        {
            return null;
        }

        await DeleteNamesAsync(session, [site]).ConfigureAwait(false);
        await log.AppendAsync(session, subject.Value).ConfigureAwait(false);
        return site;
    }

    private static IEnumerable<DomainName> NamesAtStake(SiteChange change, Dictionary<DomainName, Site> stored)
    {
        if (!stored.TryGetValue(change.Subject, out var site))
        {
            return [change.Subject, .. change.Altnames ?? []];
        }

        return change is { Altnames: null, Tenant: null } ? [] : site.Altnames.Concat(change.Altnames ?? []);
    }

    private static IEnumerable<object?[]> NameRows(IEnumerable<Site> sites) =>
        sites.SelectMany(site =>
            site.Altnames.Select(name => new object?[] { name.Value, site.Subject.Value, SiteRow.TenantOf(site) })
        );

    private async Task<Dictionary<DomainName, Site>> LoadAsync(SqlSession session, IEnumerable<DomainName> subjects)
    {
        Dictionary<DomainName, Site> sites = [];
        foreach (var chunk in subjects.Select(subject => subject.Value).Distinct().Chunk(JsonRows.ChunkSize))
        {
            var rows = await session
                .QueryAsync<SiteRow>(
                    $"SELECT {SiteRow.Columns} FROM certwright_sites "
                        + $"WHERE subject {_dialect.InNames} {_dialect.ForUpdate}",
                    new { names = _dialect.Names(chunk) }
                )
                .ConfigureAwait(false);
            foreach (var site in rows.Select(row => row.ToSite(database)))
            {
                sites[site.Subject] = site;
            }
        }

        return sites;
    }

    private Task UpsertAsync(SqlSession session, IEnumerable<Site> sites) =>
        session.ExecuteForAsync(
            $"""
            INSERT INTO certwright_sites (subject, altnames, tenant, tenant_folded, settings, notes, due_at,
                renew_at, expires_at, failing)
            SELECT value->>0, value->>1, value->>2, value->>3, value->>4, value->>5,
                CAST(value->>6 AS bigint), CAST(value->>7 AS bigint), CAST(value->>8 AS bigint),
                    CAST(value->>9 AS bigint)
            FROM {_dialect.Rows} WHERE true
            ON CONFLICT (subject) DO UPDATE SET
                altnames = excluded.altnames, tenant = excluded.tenant, tenant_folded = excluded.tenant_folded,
                    settings = excluded.settings, notes = excluded.notes,
                due_at = excluded.due_at, renew_at = excluded.renew_at, expires_at = excluded.expires_at,
                    failing = excluded.failing
            """,
            sites.Select(SiteRow.From).Select(CellsOf)
        );

    private static object?[] CellsOf(SiteRow row) =>
        [
            row.Subject,
            row.Altnames,
            row.Tenant,
            SiteRow.Fold(row.Tenant),
            row.Settings,
            row.Notes,
            row.DueAt,
            row.RenewAt,
            row.ExpiresAt,
            row.Failing,
        ];

    private Task DeleteNamesAsync(SqlSession session, IEnumerable<Site> sites) =>
        session.ExecuteForAsync(
            $"DELETE FROM certwright_names WHERE (name, subject) IN (SELECT value->>0, value->>1 FROM {_dialect.Rows})",
            NameRows(sites)
        );
}
