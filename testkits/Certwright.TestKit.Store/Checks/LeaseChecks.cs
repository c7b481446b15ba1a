using System.Security.Cryptography;

namespace Certwright.TestKit;

/// <summary>
/// A lease that must hold is long, and a short one need only run out eventually, so a slow machine fails no check.
/// </summary>
internal static class LeaseChecks
{
    private const string Fence =
        "When a write has a Lease, check in the same step that its owner holds it and that it has not run "
        + "out; else throw LeaseLostException.";

    private static readonly TimeSpan Long = TimeSpan.FromHours(1);
    private static readonly TimeSpan Short = TimeSpan.FromMilliseconds(200);

    public static IEnumerable<Check<StoreRun>> All =>
        [
            new(
                "lease-excludes",
                ExcludesAsync,
                "Give false at once while another owner holds the name, in any process, and true when none does."
            ),
            new(
                "lease-race",
                RaceAsync,
                "Test and take the lease in one step: a conditional insert, or under a lock that all processes share."
            ),
            new(
                "lease-names",
                NamesAsync,
                "A name is any text of up to 1,024 characters, compared exactly. Hash or escape it."
            ),
            new(
                "lease-owner",
                OwnerAsync,
                "Extend and release only when the owner matches. Extending never takes a free lease."
            ),
            new(
                "lease-expires",
                ExpiresAsync,
                "Let another owner take a lease whose Duration is over, "
                    + "and do not let the old one extend or release it."
            ),
            new(
                "lease-extends",
                ExtendsAsync,
                "On extend, store a new end: the store's time now, plus the lease's Duration."
            ),
            new(
                "fenced-certificate",
                run =>
                    FencedAsync(
                        run,
                        () => run.Sample(),
                        (value, lease) => run.SetAsync(value, lease),
                        value => run.ExpectStoredAsync(value)
                    ),
                Fence
            ),
            new(
                "fenced-account",
                run =>
                    FencedAsync(
                        run,
                        () => new StoredAccount(StoreRun.Account, Samples.EcKey()),
                        run.SetAsync,
                        value => run.ExpectStoredAsync(value)
                    ),
                Fence
            ),
        ];

    private static async Task ExcludesAsync(StoreRun run)
    {
        var peer = run.Peer();
        var held = await TakeAsync(run, run.Id, Long).ConfigureAwait(false);
        Expect.Equal("a rival's acquire", false, await AcquireAsync(run, Rival(held)).ConfigureAwait(false));
        Expect.Equal(
            "a rival's acquire on another instance",
            false,
            await AcquireAsync(run, Rival(held), peer).ConfigureAwait(false)
        );
        Expect.Equal("the holder's own acquire", true, await AcquireAsync(run, held).ConfigureAwait(false));
        await ReleaseAsync(run, held).ConfigureAwait(false);
        Expect.Equal(
            "an acquire after the release",
            true,
            await AcquireAsync(run, Rival(held), peer).ConfigureAwait(false)
        );
    }

    private static async Task RaceAsync(StoreRun run)
    {
        IStore[] nodes = [run.Plugin, run.Peer()];
        var expired = await TakeAsync(run, $"{run.Id}/expired", Short).ConfigureAwait(false);
        await OutwaitAsync(run, Short).ConfigureAwait(false);
        foreach (var name in (string[])[$"{run.Id}/1", $"{run.Id}/2", expired.Name])
        {
            var won = new bool[6];
            await run.TogetherAsync(won.Length, async i =>
                    won[i] = await AcquireAsync(run, New(name, Long), nodes[i % 2]).ConfigureAwait(false)
                )
                .ConfigureAwait(false);
            Expect.Equal("owners that got the lease", 1, won.Count(winner => winner));
        }
    }

    private static async Task NamesAsync(StoreRun run)
    {
        foreach (var name in StoreKeys.Lookalikes(run.Id))
        {
            var held = await TakeAsync(run, name, Long).ConfigureAwait(false);
            Expect.Equal("a rival's acquire", false, await AcquireAsync(run, Rival(held)).ConfigureAwait(false));
        }
    }

    private static async Task OwnerAsync(StoreRun run)
    {
        var held = await TakeAsync(run, run.Id, Long).ConfigureAwait(false);
        Expect.Equal("a rival's extend", false, await ExtendAsync(run, Rival(held)).ConfigureAwait(false));
        await ReleaseAsync(run, Rival(held)).ConfigureAwait(false);
        Expect.Equal(
            "an acquire after a rival's release",
            false,
            await AcquireAsync(run, Rival(held)).ConfigureAwait(false)
        );
        Expect.Equal("the holder's extend", true, await ExtendAsync(run, held).ConfigureAwait(false));
        await ReleaseAsync(run, held).ConfigureAwait(false);
        await ReleaseAsync(run, held).ConfigureAwait(false);
        Expect.Equal("an extend after the release", false, await ExtendAsync(run, held).ConfigureAwait(false));
    }

    private static async Task ExpiresAsync(StoreRun run)
    {
        var old = await TakeAsync(run, run.Id, Short).ConfigureAwait(false);
        await OutwaitAsync(run, Short).ConfigureAwait(false);
        Expect.Equal("an extend after the lease ran out", false, await ExtendAsync(run, old).ConfigureAwait(false));
        await TakeAsync(run, old.Name, Long).ConfigureAwait(false);
        await ReleaseAsync(run, old).ConfigureAwait(false);
        Expect.Equal(
            "an acquire after the old owner's release",
            false,
            await AcquireAsync(run, Rival(old)).ConfigureAwait(false)
        );
    }

    private static async Task ExtendsAsync(StoreRun run)
    {
        // On a slow machine the lease may rightly run out before it is extended: then try a longer one.
        for (var duration = Short; duration < TimeSpan.FromMinutes(1); duration *= 3)
        {
            var held = await TakeAsync(run, $"{run.Id}/{duration}", duration).ConfigureAwait(false);
            if (await ExtendAsync(run, held with { Duration = Long }).ConfigureAwait(false))
            {
                await OutwaitAsync(run, duration).ConfigureAwait(false);
                Expect.Equal(
                    "a rival's acquire after the first duration",
                    false,
                    await AcquireAsync(run, Rival(held)).ConfigureAwait(false)
                );
                return;
            }
        }

        throw new CheckFailedException("true from the holder's extend", "false, however long the lease");
    }

    private static async Task FencedAsync<T>(
        StoreRun run,
        Func<T> make,
        Func<T, Lease, Task> write,
        Func<T, Task> expectStored
    )
    {
        var held = await TakeAsync(run, run.Id, Long).ConfigureAwait(false);
        var expired = await TakeAsync(run, $"{run.Id}/expired", Short).ConfigureAwait(false);
        var kept = make();
        await write(kept, held).ConfigureAwait(false);
        await RefusedAsync(Rival(held)).ConfigureAwait(false);
        await ReleaseAsync(run, held).ConfigureAwait(false);
        await RefusedAsync(held).ConfigureAwait(false);
        await OutwaitAsync(run, Short).ConfigureAwait(false);
        await RefusedAsync(expired).ConfigureAwait(false);

        async Task RefusedAsync(Lease lease)
        {
            await Expect.ThrowsAsync<LeaseLostException>(() => write(make(), lease)).ConfigureAwait(false);
            await expectStored(kept).ConfigureAwait(false);
        }
    }

    /// <summary>
    /// Waits by the store's own clock: once a lease taken now has run out, so has every earlier one that was no longer.
    /// </summary>
    private static async Task OutwaitAsync(StoreRun run, TimeSpan duration)
    {
        var rival = Rival(await TakeAsync(run, $"{run.Id}/clock", duration).ConfigureAwait(false));
        await run.EventuallyAsync(async () =>
                Expect.Equal(
                    $"an acquire after a lease of {duration} ran out",
                    true,
                    await AcquireAsync(run, rival).ConfigureAwait(false)
                )
            )
            .ConfigureAwait(false);
    }

    private static Lease New(string name, TimeSpan duration) =>
        new(name, RandomNumberGenerator.GetHexString(32, lowercase: true), duration);

    private static Lease Rival(Lease lease) => New(lease.Name, Long);

    private static async Task<Lease> TakeAsync(StoreRun run, string name, TimeSpan duration)
    {
        var lease = New(name, duration);
        Expect.Equal("the acquire of a free name", true, await AcquireAsync(run, lease).ConfigureAwait(false));
        return lease;
    }

    private static Task<bool> AcquireAsync(StoreRun run, Lease lease, IStore? through = null)
    {
        var store = through as ILeaseStore ?? run.Require<ILeaseStore>();
        run.Defer($"The lease {lease.Name}", token => store.ReleaseAsync(lease, token));
        return run.CallAsync($"acquire {lease}", token => store.AcquireAsync(lease, token));
    }

    private static Task<bool> ExtendAsync(StoreRun run, Lease lease) =>
        run.CallAsync($"extend {lease}", token => run.Require<ILeaseStore>().ExtendAsync(lease, token));

    private static Task ReleaseAsync(StoreRun run, Lease lease) =>
        run.CallAsync($"release {lease}", token => run.Require<ILeaseStore>().ReleaseAsync(lease, token));
}
