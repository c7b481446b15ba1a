namespace Certwright.TestKit;

internal static class AccountChecks
{
    public static IEnumerable<Check<StoreRun>> All =>
        [
            new("account-missing", MissingAsync, "Give null for an account that is not there."),
            new(
                "account-round-trip",
                RoundTripAsync,
                "Keep every field as text, unchanged: a key may be sealed. "
                    + "A write replaces the whole account, so null clears a field."
            ),
            new(
                "account-names",
                NamesAsync,
                "Both parts of the id are any text, compared exactly. Hash or escape them: "
                    + "do not replace characters, fold case or cut them short."
            ),
            new(
                "account-persistence",
                PersistenceAsync,
                "Write before you return, and read from the shared place each time. "
                    + "For a store in memory, set Persistent to false."
            ),
        ];

    /// <summary>Ids that a careless file name or key would confuse.</summary>
    public static AccountId[] Lookalikes =>
        [
            StoreRun.Account,
            StoreRun.Account with
            {
                DirectoryUrl = StoreRun.Directory + "2",
            },
            .. (
                (string[])
                    [
                        StoreRun.Account.Name.ToUpperInvariant(),
                        "../kit/ü'",
                        ".._kit_ü'",
                        new string('k', 511) + "1",
                        new string('k', 511) + "2",
                    ]
            ).Select(name => StoreRun.Account with { Name = name }),
        ];

    private static async Task MissingAsync(StoreRun run) =>
        Expect.Equal(
            "the account",
            null,
            await run.GetAsync(StoreRun.Account with { Name = run.Id }).ConfigureAwait(false)
        );

    private static async Task RoundTripAsync(StoreRun run)
    {
        StoredAccount[] versions =
        [
            new(StoreRun.Account, Samples.EcKey())
            {
                Url = $"{StoreRun.Directory}/{run.Id}",
                NextPrivateKey = Samples.EcKey(),
                Notes = Samples.Notes,
            },
            new(StoreRun.Account, Samples.SealedKey()) { NextPrivateKey = Samples.SealedKey() },
            new(StoreRun.Account, Samples.RsaKey()),
        ];
        foreach (var account in versions)
        {
            await run.SetAsync(account).ConfigureAwait(false);
            await run.ExpectStoredAsync(account).ConfigureAwait(false);
        }
    }

    private static async Task NamesAsync(StoreRun run)
    {
        var accounts = Lookalikes.Select(id => new StoredAccount(id, Samples.EcKey())).ToList();
        foreach (var account in accounts)
        {
            await run.SetAsync(account).ConfigureAwait(false);
        }

        foreach (var account in accounts)
        {
            await run.ExpectStoredAsync(account).ConfigureAwait(false);
        }
    }

    private static async Task PersistenceAsync(StoreRun run)
    {
        run.RequirePersistence();
        var account = new StoredAccount(StoreRun.Account, Samples.EcKey()) { Url = $"{StoreRun.Directory}/{run.Id}" };
        var peer = run.Peer();
        await run.GetAsync(account.Id, peer).ConfigureAwait(false);
        await run.SetAsync(account).ConfigureAwait(false);
        await run.ExpectStoredAsync(account, peer).ConfigureAwait(false);
        await run.RestartAsync().ConfigureAwait(false);
        await run.ExpectStoredAsync(account).ConfigureAwait(false);
    }
}
