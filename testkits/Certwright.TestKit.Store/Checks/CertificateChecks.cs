using System.Security.Cryptography;

namespace Certwright.TestKit;

internal static class CertificateChecks
{
    private const string Keep =
        "Keep the key, the notes and every block of the chain as text, unchanged. A write replaces all three.";

    public static IEnumerable<Check<StoreRun>> All =>
        [
            new(
                "certificate-missing",
                run => run.ExpectMissingAsync(run.IdOf("nobody")),
                "Give null for a certificate that is not there."
            ),
            new(
                "certificate-round-trip",
                run =>
                    InTurnAsync(run, run.Sample() with { Notes = Samples.Notes }, run.Sample(rsa: true), run.Sample()),
                Keep
            ),
            new(
                "long-chain",
                run => InTurnAsync(run, run.Sample(issuers: 20), run.Sample(issuers: 0)),
                Keep + " A chain has any length."
            ),
            new(
                "sealed-key",
                run => InTurnAsync(run, run.Sample() with { PrivateKey = Samples.SealedKey() }),
                "Do not parse the key: it may be sealed."
            ),
            new(
                "certificate-without-key",
                run => InTurnAsync(run, run.Sample(), run.Sample() with { PrivateKey = null }),
                "A null key is valid, and takes the old key away."
            ),
            new(
                "unusual-subjects",
                run => SideBySideAsync(run, UnusualIds(run)),
                "A subject may hold * or :, and be 253 characters long. Hash or escape it where that is too much."
            ),
            new(
                "colliding-subjects",
                CollidingAsync,
                "Give each subject a place of its own: do not drop the *, replace dots, or cut it short."
            ),
            new("separation-by-ca", SeparationAsync, "Make the whole directory URL part of the key, compared exactly."),
            new(
                "certificate-delete",
                DeleteAsync,
                "Delete that one certificate and its key. One that is not there is no error."
            ),
            new(
                "never-torn",
                NeverTornAsync,
                "Write key and chain as one row or file and swap it in with one rename; read them in one step."
            ),
            new("concurrent-certificates", ConcurrentAsync, "Give each write its own temporary file or transaction."),
            new(
                "certificate-persistence",
                PersistenceAsync,
                "Write before you return, and read from the shared place each time. "
                    + "For a store in memory, set Persistent to false."
            ),
            new(
                "feed-tells-of-set",
                run => run.ExpectNoticeAsync(run.IdOf("shop").Subject, () => run.SetAsync(run.Sample())),
                FeedProbe.Remedy
            ),
            new("feed-tells-of-renewal", run => WatchAsync(run, () => run.SetAsync(run.Sample())), FeedProbe.Remedy),
            new(
                "feed-tells-of-delete",
                run => WatchAsync(run, () => run.DeleteAsync(run.IdOf("shop"))),
                FeedProbe.Remedy
            ),
        ];

    public static CertificateId[] UnusualIds(StoreRun run) =>
        [
            run.IdOf("*.apps"),
            run.IdOf("xn--bcher-kva"),
            new(StoreRun.Directory, DomainName.Parse($"192.0.2.{RandomNumberGenerator.GetInt32(1, 255)}")),
            new(StoreRun.Directory, KitNames.Ipv6()),
            new(StoreRun.Directory, KitNames.Longest(run.IdOf("long").Subject, 'a')),
        ];

    private static async Task InTurnAsync(StoreRun run, params StoredCertificate[] versions)
    {
        foreach (var certificate in versions)
        {
            await run.SetAsync(certificate).ConfigureAwait(false);
            await run.ExpectStoredAsync(certificate).ConfigureAwait(false);
        }
    }

    private static async Task SideBySideAsync(StoreRun run, IEnumerable<CertificateId> ids)
    {
        var certificates = ids.Select(id => run.Sample(id)).ToList();
        foreach (var certificate in certificates)
        {
            await run.SetAsync(certificate).ConfigureAwait(false);
        }

        foreach (var certificate in certificates)
        {
            await run.ExpectStoredAsync(certificate).ConfigureAwait(false);
        }
    }

    private static Task CollidingAsync(StoreRun run) =>
        SideBySideAsync(
            run,
            ((string[])["*.a", "a", "wildcard.a", "star.a", "b.a", "b-a", "ba"])
                .Select(run.IdOf)
                .Concat(
                    "ab".Select(mark => new CertificateId(
                        StoreRun.Directory,
                        KitNames.Longest(run.IdOf("long").Subject, mark)
                    ))
                )
        );

    private static Task SeparationAsync(StoreRun run)
    {
        const string Host = $"ca.{StoreRun.KitDomain}";
        string[] urls =
        [
            StoreRun.Directory,
            StoreRun.Directory + "2",
            $"https://{Host}:8443/acme/directory",
            $"https://other.{Host}/acme/directory",
            $"https://{Host}/ACME/directory",
        ];
        return SideBySideAsync(run, urls.Select(url => run.IdOf("shop") with { DirectoryUrl = url }));
    }

    private static async Task DeleteAsync(StoreRun run)
    {
        var id = run.IdOf("shop");
        StoredCertificate[] others =
        [
            run.Sample(run.IdOf("*.shop")),
            run.Sample(id with { DirectoryUrl = StoreRun.Directory + "2" }),
        ];
        await run.DeleteAsync(id).ConfigureAwait(false);
        await InTurnAsync(run, [run.Sample(id), .. others]).ConfigureAwait(false);
        await run.DeleteAsync(id).ConfigureAwait(false);
        await run.ExpectMissingAsync(id).ConfigureAwait(false);
        await run.DeleteAsync(id).ConfigureAwait(false);
        await run.RestartAsync().ConfigureAwait(false);
        await run.ExpectMissingAsync(id).ConfigureAwait(false);
        foreach (var other in others)
        {
            await run.ExpectStoredAsync(other).ConfigureAwait(false);
        }
    }

    private static async Task NeverTornAsync(StoreRun run)
    {
        const int Writers = 2;
        var versions = Enumerable.Range(0, 4).Select(i => run.Sample() with { Notes = $"version {i}" }).ToList();
        IStore[] nodes = [run.Plugin, run.Peer()];
        await run.SetAsync(versions[0]).ConfigureAwait(false);
        var writing = Writers;
        await run.TogetherAsync(Writers + 2, i => i < Writers ? WriteAsync(i) : ReadAsync(nodes[i % 2]))
            .ConfigureAwait(false);
        await ReadAsync(run.Plugin).ConfigureAwait(false);

        async Task WriteAsync(int writer)
        {
            try
            {
                for (var i = 0; i < 12; i++)
                {
                    await run.SetAsync(versions[(writer * 2) + (i % 2)], through: nodes[writer]).ConfigureAwait(false);
                }
            }
            finally
            {
                Interlocked.Decrement(ref writing);
            }
        }

        async Task ReadAsync(IStore node)
        {
            do
            {
                var read = await run.GetAsync(versions[0].Id, node).ConfigureAwait(false);
                Expect.That(read is not null, "the old certificate or the new one, while it is replaced", "null");
                var whole = versions.Exists(version =>
                    version.PrivateKey == read.PrivateKey
                    && version.Notes == read.Notes
                    && StoreRun.Blocks(version.Chain) == StoreRun.Blocks(read.Chain)
                );
                Expect.That(whole, "a key, chain and notes from one write", "a mixture, or part of one");
                await Task.Yield();
            } while (Volatile.Read(ref writing) > 0);
        }
    }

    private static async Task ConcurrentAsync(StoreRun run)
    {
        IStore[] nodes = [run.Plugin, run.Peer()];
        var certificates = Enumerable.Range(0, 8).Select(i => run.Sample(run.IdOf($"n{i}"))).ToList();
        await run.TogetherAsync(certificates.Count, i => run.SetAsync(certificates[i], through: nodes[i % 2]))
            .ConfigureAwait(false);
        foreach (var certificate in certificates)
        {
            await run.ExpectStoredAsync(certificate).ConfigureAwait(false);
        }
    }

    private static async Task PersistenceAsync(StoreRun run)
    {
        run.RequirePersistence();
        var peer = run.Peer();
        StoredCertificate[] versions = [run.Sample(), run.Sample() with { Notes = Samples.Notes }];
        await run.ExpectMissingAsync(versions[0].Id, peer).ConfigureAwait(false);
        foreach (var version in versions)
        {
            await run.SetAsync(version).ConfigureAwait(false);
            await run.ExpectStoredAsync(version, peer).ConfigureAwait(false);
        }

        await run.RestartAsync().ConfigureAwait(false);
        await run.ExpectStoredAsync(versions[^1]).ConfigureAwait(false);
    }

    private static async Task WatchAsync(StoreRun run, Func<Task> change)
    {
        run.Require<IChangeFeed>();
        await run.SetAsync(run.Sample()).ConfigureAwait(false);
        await run.ExpectNoticeAsync(run.IdOf("shop").Subject, change).ConfigureAwait(false);
    }
}
