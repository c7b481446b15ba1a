using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Certwright.Plugins;

namespace Certwright.Storage;

internal enum RecordWrite
{
    /// <summary>Survives a crash of the process, and perhaps not a power cut.</summary>
    Transient,
    Durable,

    /// <summary>Durable, and sealed when keys are.</summary>
    Secret,
}

/// <summary>A store's working records, kept in memory when the store has none.</summary>
internal sealed class RecordStore(PluginHandle<IStore> store, KeySealer sealer)
{
    private readonly IRecordStore? _shared = store.Instance as IRecordStore;
    private readonly ConcurrentDictionary<RecordId, string> _memory = new();

    public bool AreShared => _shared is not null;

    public async Task<T?> GetAsync<T>(RecordId id, CancellationToken cancellationToken)
        where T : VersionedRecord
    {
        if (_shared is null)
        {
            return Open<T>(id, _memory.GetValueOrDefault(id));
        }

        var record = await store
            .CallAsync($"read from {id.Collection}", token => _shared.GetRecordAsync(id, token), cancellationToken)
            .ConfigureAwait(false);
        return Open<T>(id, record?.Value);
    }

    public Task SetAsync(RecordId id, VersionedRecord value, RecordWrite write, CancellationToken cancellationToken)
    {
        var text = write == RecordWrite.Secret ? sealer.Seal(value.ToJson(), StoredNames.Of(id)) : value.ToJson();
        if (_shared is null)
        {
            _memory[id] = text;
            return Task.CompletedTask;
        }

        var record = new StoredRecord(id, text) { Transient = write == RecordWrite.Transient };
        return store.CallAsync(
            $"write to {id.Collection}",
            token => _shared.SetRecordAsync(record, token),
            cancellationToken
        );
    }

    public Task DeleteAsync(RecordId id, CancellationToken cancellationToken) =>
        _shared is null
            ? Task.FromResult(_memory.TryRemove(id, out _))
            : store.CallAsync(
                $"delete from {id.Collection}",
                token => _shared.DeleteRecordAsync(id, token),
                cancellationToken
            );

    /// <summary>
    /// Leaves out damaged records. For one that is too new or cannot be unsealed, it throws after giving all the
    /// others.
    /// </summary>
    public async IAsyncEnumerable<(RecordId Id, T Value)> ListAsync<T>(
        string collection,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
        where T : VersionedRecord
    {
        var records = _shared is null
            ? _memory
                .Where(p => p.Key.Collection == collection)
                .Select(p => new StoredRecord(p.Key, p.Value))
                .ToAsyncEnumerable()
            : store.StreamAsync(
                $"list {collection}",
                token => _shared.ListRecordsAsync(new(collection), token),
                cancellationToken
            );
        CertwrightException? unreadable = null;
        await foreach (var record in records.ConfigureAwait(false))
        {
            T? value = null;
            try
            {
                value = Open<T>(record.Id, record.Value);
            }
            catch (CertwrightException e)
            {
                unreadable ??= e;
            }

            if (value is not null)
            {
                yield return (record.Id, value);
            }
        }

        if (unreadable is not null)
        {
            throw unreadable;
        }
    }

    /// <summary>For a value that came from the plugin itself.</summary>
    public T? Open<T>(RecordId id, string? text)
        where T : VersionedRecord =>
        text is null ? null : VersionedRecord.Read<T>(sealer.Open(text, StoredNames.Of(id)));
}
