namespace Certwright.Storage.EntityFramework;

/// <summary>
/// One transaction's changes to sites. Such transactions go one at a time across all nodes, which is what keeps a
/// name from a second tenant.
/// </summary>
internal sealed class SiteWrite(Session session)
{
    private static readonly string[] ScheduleColumns =
    [
        nameof(SiteRow.DueAt),
        nameof(SiteRow.RenewAt),
        nameof(SiteRow.ExpiresAt),
        nameof(SiteRow.Failing),
        nameof(SiteRow.Notes),
        nameof(SiteRow.ClaimedUntil),
    ];

    private readonly Dictionary<string, SiteRow> _sites = [];
    private readonly HashSet<string> _stored = [];

    // For each name at stake: the subjects that hold it, and their tenants' digests.
    private readonly Dictionary<string, Dictionary<string, string>> _holders = [];
    private readonly Dictionary<string, Site> _renamed = [];
    private readonly HashSet<string?> _announced = [];

    /// <summary>Sets only a schedule, the common write, which takes no turn. False when there is no such site.</summary>
    public static async Task<bool> RescheduleAsync(Session session, SiteChange change)
    {
        var next = new SiteRow { Subject = change.Subject.Value };
        next.SetSchedule(change.Schedule);
        var updated = await session
            .Rows<SiteRow>()
            .Where(row => row.Subject == next.Subject)
            .ExecuteUpdateAsync(
                set =>
                {
                    set.SetProperty(row => row.DueAt, next.DueAt);
                    set.SetProperty(row => row.RenewAt, next.RenewAt);
                    set.SetProperty(row => row.ExpiresAt, next.ExpiresAt);
                    set.SetProperty(row => row.Failing, next.Failing);
                    set.SetProperty(row => row.Notes, next.Notes);
                    set.SetProperty(row => row.ClaimedUntil, next.ClaimedUntil);
                },
                session.Token
            )
            .ConfigureAwait(false);
        return updated > 0;
    }

    /// <summary>Gives the subjects that other nodes must hear of.</summary>
    public async Task<IReadOnlyCollection<string?>> ApplyAsync(IReadOnlyList<SiteChange> changes)
    {
        await session.AdvanceAsync(Counters.SiteWrites, 1).ConfigureAwait(false);
        await LoadSitesAsync(changes.Select(change => change.Subject.Value)).ConfigureAwait(false);
        await LoadHoldersAsync(changes.SelectMany(NamesAtStake)).ConfigureAwait(false);
        foreach (var change in changes)
        {
            Apply(change);
        }

        await RemoveNamesAsync(_renamed.Keys.Where(_stored.Contains)).ConfigureAwait(false);
        session.Context.AddRange(_renamed.Values.SelectMany(NameRowsOf));
        await session.SaveAsync().ConfigureAwait(false);
        return _announced;
    }

    public async Task<Site?> RemoveAsync(string subject)
    {
        await session.AdvanceAsync(Counters.SiteWrites, 1).ConfigureAwait(false);
        await LoadSitesAsync([subject]).ConfigureAwait(false);
        if (!_sites.TryGetValue(subject, out var row))
        {
            return null;
        }

        var site = row.ToSite();
        session.Context.Remove(row);
        await RemoveNamesAsync([subject]).ConfigureAwait(false);
        await session.SaveAsync().ConfigureAwait(false);
        return site;
    }

    private static IEnumerable<NameRow> NameRowsOf(Site site)
    {
        var (subject, tenant) = (site.Subject.Value, SiteRows.DigestOfTenant(site.Tenant));
        return site.Altnames.Select(name => new NameRow
        {
            Name = name.Value,
            Subject = subject,
            TenantDigest = tenant,
        });
    }

    private IEnumerable<string> NamesAtStake(SiteChange change)
    {
        var held = _sites.GetValueOrDefault(change.Subject.Value)?.Altnames.Split(' ') ?? [change.Subject.Value];
        return held.Concat(change.Altnames?.Select(name => name.Value) ?? []);
    }

    private void Apply(SiteChange change)
    {
        var subject = change.Subject.Value;
        var row = _sites.GetValueOrDefault(subject);
        var before = row?.ToSite();
        if (change.ApplyTo(before) is not { } after)
        {
            return;
        }

        if (before is null || before.Tenant != after.Tenant || !before.Altnames.SequenceEqual(after.Altnames))
        {
            MoveNames(before, after);
        }

        if (row is null)
        {
            row = _sites[subject] = new() { Subject = subject };
            row.SetSchedule(null);
            session.Context.Add(row);
        }

        row.SetSite(after);
        if (change.Schedule is not null)
        {
            Reschedule(row, change.Schedule);
        }

        if (before is null || !change.IsScheduleOnly)
        {
            _announced.Add(subject);
        }
    }

    // Every column is written, so that the schedule is never mixed with one that another node has set since the read.
    private void Reschedule(SiteRow row, SiteSchedule schedule)
    {
        row.SetSchedule(schedule);
        if (_stored.Contains(row.Subject))
        {
            var entry = session.Context.Entry(row);
            Array.ForEach(ScheduleColumns, column => entry.Property(column).IsModified = true);
        }
    }

    private void MoveNames(Site? before, Site after)
    {
        var (subject, tenant) = (after.Subject.Value, SiteRows.DigestOfTenant(after.Tenant));
        foreach (var name in before?.Altnames ?? [])
        {
            HoldersOf(name.Value).Remove(subject);
        }

        foreach (var name in after.Altnames)
        {
            // All the holders of a name have one tenant, so the first speaks for them.
            var holders = HoldersOf(name.Value);
            if (holders.Count > 0 && holders.First().Value != tenant)
            {
                throw new NameTakenException(name);
            }

            holders[subject] = tenant;
        }

        _renamed[subject] = after;
    }

    private Dictionary<string, string> HoldersOf(string name) =>
        _holders.TryGetValue(name, out var holders) ? holders : _holders[name] = [];

    private async Task LoadSitesAsync(IEnumerable<string> subjects)
    {
        foreach (var chunk in Chunks(subjects))
        {
            var rows = session.Rows<SiteRow>().AsTracking().Where(row => chunk.Contains(row.Subject));
            foreach (var row in await session.ListAsync(rows).ConfigureAwait(false))
            {
                _sites[row.Subject] = row;
                _stored.Add(row.Subject);
            }
        }
    }

    private async Task LoadHoldersAsync(IEnumerable<string> names)
    {
        foreach (var chunk in Chunks(names))
        {
            var rows = session.Rows<NameRow>().Where(row => chunk.Contains(row.Name));
            foreach (var row in await session.ListAsync(rows).ConfigureAwait(false))
            {
                HoldersOf(row.Name)[row.Subject] = row.TenantDigest;
            }
        }
    }

    private async Task RemoveNamesAsync(IEnumerable<string> subjects)
    {
        foreach (var chunk in Chunks(subjects))
        {
            var rows = session.Rows<NameRow>().Where(row => chunk.Contains(row.Subject));
            await session.RemoveAsync(rows).ConfigureAwait(false);
        }
    }

    private static IEnumerable<List<string>> Chunks(IEnumerable<string> values) =>
        values.Distinct().Chunk(Session.ChunkSize).Select(chunk => chunk.ToList());
}
