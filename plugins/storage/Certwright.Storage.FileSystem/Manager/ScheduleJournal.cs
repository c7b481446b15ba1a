using System.Buffers;
using System.Text.Json;
using System.Text.Json.Serialization;
using Certwright.Shared;
using Certwright.Storage.FileSystem.Files;

namespace Certwright.Storage.FileSystem.Manager;

/// <summary>
/// The sites' schedules, as a journal in which a subject's last line wins. A lost line only makes the engine look at
/// that site again.
/// </summary>
internal sealed class ScheduleJournal(string path, Func<ConfigSnapshot> config)
{
    private const int SpareLines = 1000;

    private readonly Journal _journal = new(path);
    private readonly Lock _lock = new();
    private readonly Dictionary<string, SiteSchedule> _schedules = [];
    private JournalPosition _position;
    private int _lines;
    private (SiteIndex Of, DueIndex Index)? _due;

    /// <summary>Gives the site with its schedule.</summary>
    public Site Complete(Site site)
    {
        lock (_lock)
        {
            CatchUp();
            return Scheduled(site);
        }
    }

    public List<Site> Find(SiteIndex sites, SiteQuery query)
    {
        lock (_lock)
        {
            CatchUp();
            if (!DueIndex.Serves(query))
            {
                return [.. sites.Find(query, Scheduled)];
            }

            if (_due?.Of != sites)
            {
                _due = (sites, new(sites.All.Select(Scheduled)));
            }

            return [.. _due!.Value.Index.Find(query)];
        }
    }

    /// <summary>Stores each schedule, and forgets the subjects that have none.</summary>
    public Task WriteAsync(
        IReadOnlyCollection<(DomainName Subject, SiteSchedule? Schedule)> changes,
        CancellationToken cancellationToken
    ) =>
        changes.Count == 0
            ? Task.CompletedTask
            : Disk.WritingAsync(path, () => AppendAsync(changes, cancellationToken), cancellationToken);

    private async Task AppendAsync(
        IReadOnlyCollection<(DomainName Subject, SiteSchedule? Schedule)> changes,
        CancellationToken cancellationToken
    )
    {
        using var held = await _journal.Lock.AcquireAsync(cancellationToken).ConfigureAwait(false);
        KeyValuePair<string, SiteSchedule>[] live;
        lock (_lock)
        {
            CatchUp();
            var lines = Format(
                changes
                    .Where(c => c.Schedule is not null || _schedules.ContainsKey(c.Subject.Value))
                    .Select(c => (c.Subject.Value, c.Schedule))
            );
            if (!lines.IsEmpty)
            {
                _journal.Append(lines);
            }

            // Rewriting only once the file has doubled keeps the cost of a write constant.
            if (_lines < (2 * _schedules.Count) + SpareLines)
            {
                return;
            }

            CatchUp();
            live = [.. _schedules];
        }

        await Disk.OffPoolAsync(() => Compact(live)).ConfigureAwait(false);
    }

    private void Compact(KeyValuePair<string, SiteSchedule>[] live)
    {
        var snapshot = config();
        var wanted = snapshot
            .Sites.All.Select(site => site.Subject)
            .Concat(snapshot.Refused)
            .Select(subject => subject.Value)
            .ToHashSet();
        _journal.Rewrite(
            Format(
                live.Where(p => snapshot.Rejection.Count > 0 || wanted.Contains(p.Key))
                    .Select(p => (p.Key, (SiteSchedule?)p.Value))
            )
        );
    }

    private Site Scheduled(Site site) => site with { Schedule = _schedules.GetValueOrDefault(site.Subject.Value) };

    private void CatchUp() => _position = _journal.Read(_position, Restart, Take);

    private void Restart()
    {
        _schedules.Clear();
        _lines = 0;
        _due = null;
    }

    private void Take(ReadOnlySpan<byte> text)
    {
        _lines++;
        if (Parse(text) is not { Subject: { } subject } line)
        {
            return;
        }

        if (line.DueAt is { } dueAt)
        {
            _schedules[subject] = new()
            {
                DueAt = dueAt,
                RenewAt = line.RenewAt,
                ExpiresAt = line.ExpiresAt,
                Failing = line.Failing,
                Notes = line.Notes,
            };
        }
        else
        {
            _schedules.Remove(subject);
        }

        if (_due?.Index is { } index && index[subject] is { } site)
        {
            index.Put(Scheduled(site));
        }
    }

    private static ScheduleLine? Parse(ReadOnlySpan<byte> text)
    {
        try
        {
            return text is [(byte)'{', ..] ? JsonSerializer.Deserialize(text, ScheduleJson.Default.ScheduleLine) : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private static ReadOnlySpan<byte> Format(IEnumerable<(string Subject, SiteSchedule? Schedule)> schedules)
    {
        var buffer = new ArrayBufferWriter<byte>();
        foreach (var (subject, schedule) in schedules)
        {
            var line = new ScheduleLine(
                subject,
                schedule?.DueAt,
                schedule?.RenewAt,
                schedule?.ExpiresAt,
                schedule?.Failing ?? false,
                schedule?.Notes
            );
            buffer.Write(JsonSerializer.SerializeToUtf8Bytes(line, ScheduleJson.Default.ScheduleLine));
            buffer.Write("\n"u8);
        }

        return buffer.WrittenSpan;
    }
}

/// <summary>One line of the journal. Without a due time, it forgets the subject.</summary>
internal sealed record ScheduleLine(
    string? Subject,
    DateTimeOffset? DueAt,
    DateTimeOffset? RenewAt,
    DateTimeOffset? ExpiresAt,
    bool Failing,
    string? Notes
);

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingDefault
)]
[JsonSerializable(typeof(ScheduleLine))]
internal sealed partial class ScheduleJson : JsonSerializerContext;
