namespace Certwright.TestKit;

/// <summary>
/// Records hold orders in progress and shared challenge state. The kit uses collections that the engine does not.
/// </summary>
internal static class RecordChecks
{
    private const string Collection = "certwright-kit";
    private const string Neighbour = "certwright-kit-other";

    public static IEnumerable<Check<StoreRun>> All =>
        [
            new(
                "record-round-trip",
                RoundTripAsync,
                "Keep the value as text of any length, the empty one included. "
                    + "Give null for a missing record, and let it be deleted again."
            ),
            new(
                "record-keys",
                KeysAsync,
                "A key is any text of up to 1,024 characters, compared exactly, within its collection. "
                    + "Hash or escape it."
            ),
            new(
                "list-records",
                ListAsync,
                "Give each record of exactly that collection once, or of all for null, "
                    + "with its key as written. Hold no lock while the caller has one."
            ),
            new(
                "records-are-shared",
                SharedAsync,
                "Another node answers the CA from these records, so it must see each write at once, "
                    + "a transient one too."
            ),
            new(
                "record-never-torn",
                NeverTornAsync,
                "Replace a record in one step: write a temporary file of its own and rename it, or use one statement."
            ),
        ];

    private static async Task RoundTripAsync(StoreRun run)
    {
        var id = new RecordId(Collection, run.Id);
        await ExpectAsync(run, id, null).ConfigureAwait(false);
        foreach (var value in (string[])[Samples.Notes, new string('v', 200_000), ""])
        {
            await SetAsync(run, new StoredRecord(id, value)).ConfigureAwait(false);
            await ExpectAsync(run, id, value).ConfigureAwait(false);
        }

        await DeleteAsync(run, id).ConfigureAwait(false);
        await ExpectAsync(run, id, null).ConfigureAwait(false);
        await DeleteAsync(run, id).ConfigureAwait(false);
    }

    private static async Task KeysAsync(StoreRun run)
    {
        var records = await GivenAsync(run).ConfigureAwait(false);
        await DeleteAsync(run, records[0].Id).ConfigureAwait(false);
        foreach (var record in records.Skip(1))
        {
            await ExpectAsync(run, record.Id, record.Value).ConfigureAwait(false);
        }
    }

    private static async Task ListAsync(StoreRun run)
    {
        var records = await GivenAsync(run).ConfigureAwait(false);
        foreach (var collection in (string?[])[Collection, null])
        {
            var listed = new List<StoredRecord>();
            run.Step($"list the records of {collection ?? "every collection"}, and write while reading");
            var listing = run.Require<IRecordStore>().ListRecordsAsync(new RecordQuery(collection), run.Token);
            await foreach (var record in listing.ConfigureAwait(false))
            {
                if (records.Find(own => own.Id == record.Id) is { } written)
                {
                    StoreRun.ExpectText($"the value of {record.Id}", written.Value, record.Value);
                    listed.Add(record);
                    await SetAsync(run, written).ConfigureAwait(false);
                }
            }

            Expect.InAnyOrder(
                "the records",
                records.Where(record => collection is null || record.Id.Collection == collection),
                listed
            );
        }
    }

    private static async Task SharedAsync(StoreRun run)
    {
        run.RequirePersistence();
        var id = new RecordId(Collection, run.Id);
        var peer = run.Peer();
        await ExpectAsync(run, id, null, peer).ConfigureAwait(false);
        await SetAsync(run, new StoredRecord(id, "value") { Transient = true }).ConfigureAwait(false);
        await ExpectAsync(run, id, "value", peer).ConfigureAwait(false);
        await DeleteAsync(run, id).ConfigureAwait(false);
        await ExpectAsync(run, id, null, peer).ConfigureAwait(false);
        await SetAsync(run, new StoredRecord(id, "order")).ConfigureAwait(false);
        await run.RestartAsync().ConfigureAwait(false);
        await ExpectAsync(run, id, "order").ConfigureAwait(false);
    }

    private static async Task NeverTornAsync(StoreRun run)
    {
        var id = new RecordId(Collection, run.Id);
        string[] values = [.. "abcd".Select((letter, i) => new string(letter, 10_000 * (i + 1)))];
        await SetAsync(run, new StoredRecord(id, values[0])).ConfigureAwait(false);
        await run.TogetherAsync(values.Length, async writer =>
            {
                for (var i = 0; i < 4; i++)
                {
                    await SetAsync(run, new StoredRecord(id, values[writer])).ConfigureAwait(false);
                    var read = await GetAsync(run, id).ConfigureAwait(false);
                    Expect.That(
                        values.Contains(read?.Value),
                        "the whole value of one write",
                        read is null ? "null" : "a mixture, or part of one"
                    );
                }
            })
            .ConfigureAwait(false);
    }

    private static async Task<List<StoredRecord>> GivenAsync(StoreRun run)
    {
        var records = StoreKeys
            .Lookalikes(run.Id)
            .Select(key => new RecordId(Collection, key))
            .Append(new RecordId(Neighbour, StoreKeys.Lookalikes(run.Id)[0]))
            .Select((id, i) => new StoredRecord(id, $"value {i}"))
            .ToList();
        foreach (var record in records)
        {
            await SetAsync(run, record).ConfigureAwait(false);
        }

        return records;
    }

    private static Task SetAsync(StoreRun run, StoredRecord record)
    {
        var store = run.Require<IRecordStore>();
        run.Defer($"{record.Id}", token => run.Require<IRecordStore>().DeleteRecordAsync(record.Id, token));
        return run.CallAsync($"set {record.Id}", token => store.SetRecordAsync(record, token));
    }

    private static Task DeleteAsync(StoreRun run, RecordId id) =>
        run.CallAsync($"delete {id}", token => run.Require<IRecordStore>().DeleteRecordAsync(id, token));

    private static Task<StoredRecord?> GetAsync(StoreRun run, RecordId id, IStore? through = null) =>
        run.CallAsync($"get {id}", token =>
            (through as IRecordStore ?? run.Require<IRecordStore>()).GetRecordAsync(id, token)
        );

    private static async Task ExpectAsync(StoreRun run, RecordId id, string? value, IStore? through = null)
    {
        var record = await GetAsync(run, id, through).ConfigureAwait(false);
        Expect.Equal("the record", value is null ? null : id, record?.Id);
        StoreRun.ExpectText("its value", value, record?.Value);
    }
}
