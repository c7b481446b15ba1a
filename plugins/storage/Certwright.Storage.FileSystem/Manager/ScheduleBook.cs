using System.Buffers;
using System.Text.Json;
using System.Text.Json.Serialization;
using Certwright.Storage.FileSystem.Files;

namespace Certwright.Storage.FileSystem.Manager;

/// <summary>The sites' schedules, as a journal in which a subject's last line wins. A lost line only makes the engine look at that site again.</summary>
internal sealed class ScheduleBook(string path, Func<ConfigSnapshot> config)
{
    private const int SpareLines = 1000;

    private readonly Journal _journal = new(path);
    private readonly Lock _lock = new();
    private readonly Dictionary<string, SiteSchedule> _schedules = [];
    private JournalPosition _position;
    private int _lines;

    /// <summary>Runs <paramref name="read"/> with a function that gives a site its schedule, which is good only during the call.</summary>
    public T Read<T>(Func<Func<Site, Site>, T> read)
    {
        lock (_lock)
        {
            CatchUp();
            return read(site => _schedules.TryGetValue(site.Subject.Value, out var schedule) ? site with { Schedule = schedule } : site);
        }
    }

    /// <summary>Stores each schedule, and forgets the subjects that have none.</summary>
    public Task WriteAsync(IReadOnlyCollection<(DomainName Subject, SiteSchedule? Schedule)> changes, CancellationToken cancellationToken) =>
        changes.Count == 0 ? Task.CompletedTask : Disk.WritingAsync(path, () => AppendAsync(changes, cancellationToken), cancellationToken);

    private async Task AppendAsync(IReadOnlyCollection<(DomainName Subject, SiteSchedule? Schedule)> changes, CancellationToken cancellationToken)
    {
        using var held = await _journal.Lock.AcquireAsync(cancellationToken).ConfigureAwait(false);
        KeyValuePair<string, SiteSchedule>[] live;
        lock (_lock)
        {
            CatchUp();
            var lines = Format(changes.Where(c => c.Schedule is not null || _schedules.ContainsKey(c.Subject.Value)).Select(c => (c.Subject.Value, c.Schedule)));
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
        var wanted = snapshot.Sites.All.Select(site => site.Subject).Concat(snapshot.Refused).Select(subject => subject.Value).ToHashSet();
        _journal.Rewrite(Format(live.Where(p => snapshot.Rejection.Count > 0 || wanted.Contains(p.Key)).Select(p => (p.Key, (SiteSchedule?)p.Value))));
    }

    private void CatchUp() => _position = _journal.Read(_position, Restart, Take);

    private void Restart()
    {
        _schedules.Clear();
        _lines = 0;
    }

    private void Take(ReadOnlySpan<byte> text)
    {
        _lines++;
        switch (Parse(text))
        {
            case { Subject: { } subject, DueAt: { } dueAt } line:
                _schedules[subject] = new() { DueAt = dueAt, RenewAt = line.RenewAt, ExpiresAt = line.ExpiresAt, Failing = line.Failing, Notes = line.Notes };
                break;
            case { Subject: { } subject }:
                _schedules.Remove(subject);
                break;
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
            var line = new ScheduleLine(subject, schedule?.DueAt, schedule?.RenewAt, schedule?.ExpiresAt, schedule?.Failing ?? false, schedule?.Notes);
            buffer.Write(JsonSerializer.SerializeToUtf8Bytes(line, ScheduleJson.Default.ScheduleLine));
            buffer.Write("\n"u8);
        }

        return buffer.WrittenSpan;
    }
}

/// <summary>One line of the journal. Without a due time, it forgets the subject.</summary>
internal sealed record ScheduleLine(string? Subject, DateTimeOffset? DueAt, DateTimeOffset? RenewAt, DateTimeOffset? ExpiresAt, bool Failing, string? Notes);

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase, DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingDefault)]
[JsonSerializable(typeof(ScheduleLine))]
internal sealed partial class ScheduleJson : JsonSerializerContext;
