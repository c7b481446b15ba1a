using System.Collections.Concurrent;
using Certwright.Shared;
using Certwright.Storage.FileSystem.Files;

namespace Certwright.Storage.FileSystem.Store;

/// <summary>
/// Working records, a file each. A transient write goes to a second, unflushed file that is read first. So what a power
/// cut spoils is known to be that write alone, and is passed over, while damage to a flushed record is an error.
/// </summary>
internal sealed class RecordRepository(string root, LockTable locks)
{
    private const string Flushed = ".json";
    private const string Transient = ".transient";

    private readonly ConcurrentDictionary<string, bool> _swept = new();

    public string FolderOf(string collection) =>
        IsCollection(collection)
            ? Path.Combine(root, collection)
            : throw new ArgumentException(
                "A collection's name is up to 32 lower-case letters and hyphens.",
                nameof(collection)
            );

    public StoredRecord? Get(RecordId id) => Read(id.Collection, Disk.Hash(id.Key));

    public IReadOnlyList<StoredRecord> GetMany(RecordBatch batch) =>
        Disk.IsMissing(FolderOf(batch.Collection))
            ? []
            : [.. batch.Keys.Select(key => Get(new(batch.Collection, key))).OfType<StoredRecord>()];

    public async Task SetAsync(StoredRecord record, CancellationToken cancellationToken)
    {
        var folder = FolderOf(record.Id.Collection);
        var name = Disk.Hash(record.Id.Key);
        var path = Path.Combine(folder, name);
        var content = StoredJson.Line(StoredJson.New(("key", record.Id.Key), ("value", record.Value)));
        using var held = await locks.AcquireAsync(name, cancellationToken).ConfigureAwait(false);
        if (!Directory.Exists(folder) || _swept.TryAdd(folder, true))
        {
            await Disk.OffPoolAsync(() => Disk.CreateFolder(folder)).ConfigureAwait(false);
            Disk.DeleteStaleTemporaries(folder);
        }

        if (record.Transient)
        {
            DurableFile.Replace(path + Transient, content, DurableFile.OwnerOnly, flush: false);
            return;
        }

        // Refuses to write over damage, or over a newer format.
        Read(record.Id.Collection, name);
        await Disk.OffPoolAsync(() =>
            {
                // One flush serves both steps: a power cut between them loses no more than the transient write.
                var changed = DurableFile.Swap(path + Flushed, content, DurableFile.OwnerOnly, flush: true);
                Disk.Delete(path + Transient);
                DurableFile.FlushFolder(changed);
            })
            .ConfigureAwait(false);
    }

    public async Task DeleteAsync(RecordId id, CancellationToken cancellationToken)
    {
        var folder = FolderOf(id.Collection);
        var name = Disk.Hash(id.Key);
        using var held = await locks.AcquireAsync(name, cancellationToken).ConfigureAwait(false);
        var wasFlushed = Disk.Delete(Path.Combine(folder, name + Flushed));
        Disk.Delete(Path.Combine(folder, name + Transient));
        if (wasFlushed)
        {
            await Disk.OffPoolAsync(() => DurableFile.FlushFolder(folder)).ConfigureAwait(false);
        }
    }

    /// <summary>Gives every good record before it throws for a damaged one.</summary>
    public IEnumerable<StoredRecord> List(string? only)
    {
        var entries =
            from collection in only is null
                ? Disk.Folders(root).Select(folder => Path.GetFileName(folder)).Where(IsCollection)
                : [only]
            from path in Disk.Files(FolderOf(collection), "*")
            where Path.GetExtension(path) is Flushed or Transient
            select (collection, Path.GetFileNameWithoutExtension(path));
        CertwrightException? damage = null;
        foreach (var (collection, name) in entries.Distinct())
        {
            StoredRecord? record = null;
            try
            {
                record = Read(collection, name);
            }
            catch (CertwrightException e)
            {
                damage ??= e;
            }

            if (record is not null)
            {
                yield return record;
            }
        }

        if (damage is not null)
        {
            throw damage;
        }
    }

    private static bool IsCollection(string name) =>
        name.Length is > 0 and <= 32 && name.All(c => char.IsAsciiLetterLower(c) || c == '-');

    private StoredRecord? Read(string collection, string name)
    {
        var path = Path.Combine(FolderOf(collection), name);
        return Parse(Disk.ReadText(path + Transient), path + Transient)
            ?? (
                Disk.ReadText(path + Flushed) is { } text
                    ? Parse(text, path + Flushed) ?? throw StoredJson.Damaged(path + Flushed, "delete it")
                    : null
            );

        StoredRecord? Parse(string? content, string file) =>
            StoredJson.TryParse(content, file) is { } json
            && json.Text("key") is { } key
            && json.Text("value") is { } value
                ? new(new(collection, key), value)
                : null;
    }
}
