namespace Certwright.TestKit;

/// <summary>The optional interfaces.</summary>
internal static class AbilityChecks
{
    public static readonly IReadOnlyList<Check<TargetRun>> All =
    [
        new(
            "inspect-missing",
            InspectMissingAsync,
            "Give Missing for a site that was never delivered, and write nothing."
        ),
        new("inspect-other", InspectOtherAsync, "Compare the certificate itself. Give Different for another one."),
        new("inspect-damage", InspectDamageAsync, "Look at the target itself each time, not at what you remember."),
        new("remove", RemoveAsync, "RemoveAsync must delete the site's certificate, and no other site's."),
        new("remove-missing", RemoveMissingAsync, "Removing what is not there is no error."),
        new("deliver-after-remove", RedeliverAsync, "A site that was removed may be added again."),
        new("commit", CommitAsync, "After a crash, a new instance commits. CommitKey must be the same in each."),
        new("check", CheckAsync, "CheckAsync must pass for a sound target, and leave it as it was."),
        new("locate", LocateAsync, "Locate must give each site its own text, and the same in every instance."),
    ];

    private static async Task InspectMissingAsync(TargetRun run)
    {
        var certificate = run.Samples.For(run.Site());
        Expect.Equal("what it holds", TargetContent.Missing, await run.InspectAsync(certificate).ConfigureAwait(false));
        await run.ExpectNothingAsync(certificate).ConfigureAwait(false);
    }

    private static async Task InspectOtherAsync(TargetRun run)
    {
        run.Require<ITargetInspector>();
        var held = await run.DeliverNewAsync(run.Site()).ConfigureAwait(false);
        await run.ExpectHeldAsync(held).ConfigureAwait(false);
        var content = await run.InspectAsync(run.Samples.For(run.Site())).ConfigureAwait(false);
        Expect.Equal("what it holds", TargetContent.Different, content);
        await run.ExpectHeldAsync(held).ConfigureAwait(false);
    }

    private static async Task InspectDamageAsync(TargetRun run)
    {
        run.Require<ITargetInspector>();
        Expect.SkipIf(run.Options.Damage is null, "Damage is not set");
        var certificate = await run.DeliverNewAsync(run.Site()).ConfigureAwait(false);
        await run.ExpectHeldAsync(certificate).ConfigureAwait(false);
        await run.CallAsync("damage it", token => run.Options.Damage(certificate.Site, token)).ConfigureAwait(false);
        await run.EventuallyAsync(async () =>
            {
                var content = await run.InspectAsync(certificate).ConfigureAwait(false);
                Expect.That(content != TargetContent.Current, "Missing or Different", $"{content}");
            })
            .ConfigureAwait(false);
        await run.DeliverAsync(certificate).ConfigureAwait(false);
        await run.ExpectHeldAsync(certificate).ConfigureAwait(false);
    }

    private static async Task RemoveAsync(TargetRun run)
    {
        run.Require<ITargetRemover>();
        run.RequireSight();
        var removed = await run.DeliverNewAsync(run.Site("a")).ConfigureAwait(false);
        var kept = await run.DeliverNewAsync(run.Site("www.a")).ConfigureAwait(false);
        await run.RestartAsync().ConfigureAwait(false);
        await run.RemoveAsync(removed.Site).ConfigureAwait(false);
        await run.ExpectNothingAsync(removed).ConfigureAwait(false);
        await run.ExpectHeldAsync(kept).ConfigureAwait(false);
    }

    private static async Task RemoveMissingAsync(TargetRun run)
    {
        await run.RemoveAsync(run.Site()).ConfigureAwait(false);
        await run.DeliverNewAsync(run.Site()).ConfigureAwait(false);
        await run.RemoveAsync(run.Site()).ConfigureAwait(false);
        await run.RemoveAsync(run.Site()).ConfigureAwait(false);
    }

    private static async Task RedeliverAsync(TargetRun run)
    {
        run.Require<ITargetRemover>();
        await run.DeliverNewAsync(run.Site()).ConfigureAwait(false);
        await run.RemoveAsync(run.Site()).ConfigureAwait(false);
        await run.ExpectHeldAsync(await run.DeliverNewAsync(run.Site()).ConfigureAwait(false)).ConfigureAwait(false);
    }

    private static async Task CommitAsync(TargetRun run)
    {
        var key = run.Require<ITargetCommitter>().CommitKey;
        var certificate = await run.DeliverNewAsync(run.Site()).ConfigureAwait(false);
        await run.RestartAsync().ConfigureAwait(false);
        var committer = run.Require<ITargetCommitter>();

        // The key may hold a command's secret arguments, so it is not shown.
        Expect.That(key is not null && key == committer.CommitKey, "the same CommitKey as before", "another, or null");
        await run.CallAsync("commit", token => committer.CommitAsync(new([certificate.Site.Subject]), token))
            .ConfigureAwait(false);
        await run.ExpectHeldAsync(certificate).ConfigureAwait(false);
    }

    private static async Task CheckAsync(TargetRun run)
    {
        var checker = run.Require<ITargetChecker>();
        var certificate = run.Samples.For(run.Site());
        await run.CallAsync("check", token => checker.CheckAsync(certificate.Site, token)).ConfigureAwait(false);
        await run.ExpectNothingAsync(certificate).ConfigureAwait(false);
        await run.DeliverAsync(certificate).ConfigureAwait(false);
        await run.CallAsync("check", token => checker.CheckAsync(certificate.Site, token)).ConfigureAwait(false);
        await run.ExpectHeldAsync(certificate).ConfigureAwait(false);
    }

    private static Task LocateAsync(TargetRun run)
    {
        var locator = run.Require<ITargetLocator>();
        var place = locator.Locate(run.Site("a"));
        Expect.That(!string.IsNullOrWhiteSpace(place), "a place", "an empty text");
        Expect.That(place != locator.Locate(run.Site("b")), "a place for each site", $"{Expect.Show(place)} for two");
        Expect.Equal("another instance's place", place, ((ITargetLocator)run.Peer()).Locate(run.Site("a")));
        var all = locator.LocateAll(run.Site("a"));
        Expect.That(all.Count > 0 && all[0] == place, "that place first in LocateAll", "another, or none");
        var shared = all.Intersect(locator.LocateAll(run.Site("b"))).FirstOrDefault();
        Expect.That(shared is null, "no place in LocateAll that sites share", $"{Expect.Show(shared)} for two");
        return Task.CompletedTask;
    }
}
