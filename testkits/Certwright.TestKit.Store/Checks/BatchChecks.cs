namespace Certwright.TestKit;

internal static class BatchChecks
{
    private const int LargestBatch = 500;

    public static IEnumerable<Check<StoreRun>> All =>
        [
            new(
                "certificate-batch",
                CertificatesAsync,
                "Give each certificate that is asked for once and whole, under its own CA, and leave out the missing. "
                    + "A batch has up to 500 ids."
            ),
            new(
                "record-batch",
                RecordsAsync,
                "Give each record that is asked for once, from exactly that collection, and leave out the missing. "
                    + "A batch has up to 500 keys."
            ),
        ];

    private static async Task CertificatesAsync(StoreRun run)
    {
        var reader = run.Require<ICertificateBatchReader>();
        var otherCa = run.IdOf("moved") with { DirectoryUrl = StoreRun.Directory + "2" };
        StoredCertificate[] wanted =
        [
            .. CertificateChecks.UnusualIds(run).Select(id => run.Sample(id)),
            run.Sample(otherCa) with
            {
                PrivateKey = null,
                Notes = "notes",
            },
        ];
        foreach (var certificate in wanted.Append(run.Sample(run.IdOf("moved"))))
        {
            await run.SetAsync(certificate).ConfigureAwait(false);
        }

        var missing = Enumerable.Range(0, LargestBatch - wanted.Length).Select(i => run.IdOf($"missing{i}"));
        var found = await ReadAsync([.. missing, .. wanted.Select(each => each.Id)]).ConfigureAwait(false);
        Expect.InAnyOrder("the ids", wanted.Select(each => each.Id), found.Select(each => each.Certificate.Id));
        foreach (var each in found)
        {
            var id = each.Certificate.Id;
            StoreRun.ExpectSame(wanted.Single(certificate => certificate.Id == id), each.Certificate);
            if (each.Folder is not null && run.Plugin is ICertificateLocator locator)
            {
                var folder = await run.CallAsync($"locate {id}", token => locator.LocateAsync(id, token))
                    .ConfigureAwait(false);
                Expect.Equal("its folder", folder, each.Folder);
            }
        }

        await run.DeleteAsync(otherCa).ConfigureAwait(false);
        Expect.Equal("the count after a delete", 0, (await ReadAsync([otherCa]).ConfigureAwait(false)).Count);
        Expect.Equal("the count of an empty batch", 0, (await ReadAsync([]).ConfigureAwait(false)).Count);

        Task<IReadOnlyList<LocatedCertificate>> ReadAsync(CertificateId[] ids) =>
            run.CallAsync($"get {ids.Length} certificates", token => reader.GetCertificatesAsync(new(ids), token));
    }

    private static async Task RecordsAsync(StoreRun run)
    {
        const string Collection = "kit-batch";
        var reader = run.Require<IRecordBatchReader>();
        var store = run.Require<IRecordStore>();
        StoredRecord[] wanted =
        [
            new(new(Collection, $"{run.Id} a/b 'c'"), "one"),
            new(new(Collection, $"{run.Id} A/B 'C'"), ""),
        ];
        var elsewhere = new StoredRecord(new("kit-batch-other", $"{run.Id} elsewhere"), "two");
        foreach (var record in wanted.Append(elsewhere))
        {
            run.Defer($"{record.Id}", token => store.DeleteRecordAsync(record.Id, token));
            await run.CallAsync($"set {record.Id}", token => store.SetRecordAsync(record, token)).ConfigureAwait(false);
        }

        var stored = wanted.Append(elsewhere).Select(record => record.Id.Key).ToList();
        var missing = Enumerable.Range(0, LargestBatch - stored.Count).Select(i => $"{run.Id} missing {i}");
        var batch = new RecordBatch(Collection, [.. missing, .. stored]);
        var found = await run.CallAsync($"get {LargestBatch} records", token => reader.GetRecordsAsync(batch, token))
            .ConfigureAwait(false);
        Expect.InAnyOrder("the ids", wanted.Select(record => record.Id), found.Select(record => record.Id));
        foreach (var record in found)
        {
            StoreRun.ExpectText("its value", wanted.Single(each => each.Id == record.Id).Value, record.Value);
        }
    }
}
