namespace Certwright.TestKit;

internal static class ListingChecks
{
    private const string Exact =
        "Give each id once, exactly as it was written, from every CA. Hold no lock while the caller has one.";

    public static IEnumerable<Check<StoreRun>> All =>
        [
            new("list-accounts", AccountsAsync, Exact),
            new("list-certificates", CertificatesAsync, Exact + " Leave out deleted certificates."),
            new(
                "locate",
                LocateAsync,
                "Give the folder that holds the certificate's files, or null when there is no certificate."
            ),
        ];

    private static async Task AccountsAsync(StoreRun run)
    {
        var lister = run.Require<IStoreLister>();
        var ids = AccountChecks.Lookalikes;
        foreach (var id in ids)
        {
            await run.SetAsync(new StoredAccount(id, Samples.EcKey())).ConfigureAwait(false);
        }

        run.Step("list the accounts, and write while reading");
        await ExpectListedAsync(lister.ListAccountsAsync(new StoreQuery(), run.Token), ids, ids, id =>
                run.SetAsync(new StoredAccount(id, Samples.EcKey()))
            )
            .ConfigureAwait(false);
    }

    private static async Task CertificatesAsync(StoreRun run)
    {
        var lister = run.Require<IStoreLister>();
        var deleted = run.IdOf("deleted");
        CertificateId[] ids =
        [
            .. CertificateChecks.UnusualIds(run),
            run.IdOf("shop"),
            run.IdOf("shop") with
            {
                DirectoryUrl = StoreRun.Directory + "2",
            },
        ];
        foreach (var id in ids.Append(deleted))
        {
            await run.SetAsync(run.Sample(id)).ConfigureAwait(false);
        }

        await run.DeleteAsync(deleted).ConfigureAwait(false);
        run.Step("list the certificates, and write while reading");
        await ExpectListedAsync(lister.ListCertificatesAsync(new StoreQuery(), run.Token), ids, [.. ids, deleted], id =>
                run.SetAsync(run.Sample(id))
            )
            .ConfigureAwait(false);
    }

    private static async Task ExpectListedAsync<TId>(
        IAsyncEnumerable<TId> listing,
        TId[] expected,
        TId[] own,
        Func<TId, Task> rewrite
    )
    {
        var listed = new List<TId>();
        await foreach (var id in listing.Where(own.Contains).ConfigureAwait(false))
        {
            listed.Add(id);
            Expect.Equal(
                $"how often {id} is listed",
                expected.Contains(id) ? 1 : 0,
                listed.Count(other => Equals(other, id))
            );
            await rewrite(id).ConfigureAwait(false);
        }

        Expect.Sequence("ids that are not listed", [], expected.Except(listed));
    }

    private static async Task LocateAsync(StoreRun run)
    {
        var locator = run.Require<ICertificateLocator>();
        var certificate = run.Sample();
        Expect.Equal("the folder of a missing certificate", null, await FolderAsync().ConfigureAwait(false));
        await run.SetAsync(certificate).ConfigureAwait(false);
        var folder = await FolderAsync().ConfigureAwait(false);
        Expect.That(
            Directory.Exists(folder) && Directory.EnumerateFileSystemEntries(folder).Any(),
            "a folder with files in it",
            Expect.Show(folder)
        );

        Task<string?> FolderAsync() =>
            run.CallAsync($"locate {certificate.Id}", token => locator.LocateAsync(certificate.Id, token));
    }
}
