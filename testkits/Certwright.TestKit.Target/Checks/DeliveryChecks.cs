namespace Certwright.TestKit;

/// <summary>What every target must do.</summary>
internal static class DeliveryChecks
{
    private const int Crowd = 6;

    public static readonly IReadOnlyList<Check<TargetRun>> All =
    [
        new("deliver", DeliverAsync, "DeliverAsync must put the certificate, then its issuers, where they are read."),
        new("renewal", RenewalAsync, "DeliverAsync must replace what the target holds for the site."),
        new("repeat", RepeatAsync, "A delivery is repeated after a crash. That must succeed, and change nothing."),
        new("rollback", RollbackAsync, "The engine decides which certificate is wanted. Do not compare dates."),
        new("rsa-key", RsaKeyAsync, "A key may be RSA or EC. Both come as PKCS#8."),
        new(
            "no-key",
            NoKeyAsync,
            "A site with its own CSR has no key. Use RequirePrivateKey before you change anything."
        ),
        new("similar-names", SimilarNamesAsync, "Give each subject its own place. TargetSite.Fill does so."),
        new(
            "unusual-names",
            UnusualNamesAsync,
            "A subject may be 253 characters, or an IPv6 address. Use TargetSite.Fill."
        ),
        new("unusual-tenants", UnusualTenantsAsync, "A tenant's id is any text. Use TargetSite.Fill."),
        new("concurrent", ConcurrentAsync, "Different sites are delivered at the same time. Share no buffer or file."),
        new("restart", RestartAsync, "A new instance must find, and replace, what an earlier one delivered."),
        new("cancelled", CancelledAsync, "Check the token before you write: a late write could undo a newer one."),
    ];

    private static async Task DeliverAsync(TargetRun run) =>
        await run.ExpectHeldAsync(await run.DeliverNewAsync(run.Site()).ConfigureAwait(false)).ConfigureAwait(false);

    private static Task RenewalAsync(TargetRun run) =>
        InTurnAsync(run, run.Samples.For(run.Site(), age: TimeSpan.FromDays(1)), run.Samples.For(run.Site()));

    private static Task RollbackAsync(TargetRun run) =>
        InTurnAsync(run, run.Samples.For(run.Site()), run.Samples.For(run.Site(), age: TimeSpan.FromDays(1)));

    private static Task RepeatAsync(TargetRun run)
    {
        var certificate = run.Samples.For(run.Site());
        return InTurnAsync(run, certificate, certificate);
    }

    private static Task RsaKeyAsync(TargetRun run) => InTurnAsync(run, run.Samples.For(run.Site(), rsa: true));

    private static async Task NoKeyAsync(TargetRun run)
    {
        var held = await run.DeliverNewAsync(run.Site()).ConfigureAwait(false);
        try
        {
            var keyless = run.Samples.For(run.Site()) with { PrivateKeyPem = null };
            await run.DeliverAsync(keyless).ConfigureAwait(false);
            held = keyless;
        }
        catch (CertwrightException)
        {
            // A refusal is right, if the old certificate is still whole.
        }

        await run.ExpectHeldAsync(held).ConfigureAwait(false);
    }

    private static Task SimilarNamesAsync(TargetRun run)
    {
        run.RequireSight();
        string[] labels = ["a.b", "a-b", "a--b", "*.b", "wildcard.b", "b"];
        return SideBySideAsync(run, labels.Select(label => run.Site(label)));
    }

    private static Task UnusualNamesAsync(TargetRun run)
    {
        DomainName[] names = [KitNames.Longest(run.Domain, 'a'), KitNames.Longest(run.Domain, 'b'), KitNames.Ipv6()];
        return SideBySideAsync(run, names.Select(name => new TargetSite(name)));
    }

    private static Task UnusualTenantsAsync(TargetRun run)
    {
        string[] tenants = ["../../up", "..", "it's \"A\" $x; *", "-f", new('日', 128)];
        return SideBySideAsync(run, tenants.Select((tenant, index) => run.Site($"t{index}") with { Tenant = tenant }));
    }

    private static async Task ConcurrentAsync(TargetRun run)
    {
        var certificates = Enumerable.Range(0, Crowd).Select(index => run.Samples.For(run.Site($"s{index}"))).ToList();
        await run.TogetherAsync(Crowd, index => run.DeliverAsync(certificates[index])).ConfigureAwait(false);
        await ExpectAllHeldAsync(run, certificates).ConfigureAwait(false);
    }

    private static async Task RestartAsync(TargetRun run)
    {
        run.RequirePersistence();
        var first = await run.DeliverNewAsync(run.Site()).ConfigureAwait(false);
        await run.RestartAsync().ConfigureAwait(false);
        await run.ExpectHeldAsync(first).ConfigureAwait(false);
        await run.RestartAsync().ConfigureAwait(false);
        await InTurnAsync(run, run.Samples.For(run.Site())).ConfigureAwait(false);
    }

    private static async Task CancelledAsync(TargetRun run)
    {
        var held = await run.DeliverNewAsync(run.Site()).ConfigureAwait(false);
        await Expect
            .ThrowsAsync<OperationCanceledException>(() =>
                run.DeliverAsync(run.Samples.For(run.Site()), new CancellationToken(canceled: true))
            )
            .ConfigureAwait(false);
        await run.ExpectHeldAsync(held).ConfigureAwait(false);
    }

    private static async Task InTurnAsync(TargetRun run, params TargetCertificate[] certificates)
    {
        foreach (var certificate in certificates)
        {
            await run.DeliverAsync(certificate).ConfigureAwait(false);
        }

        await run.ExpectHeldAsync(certificates[^1]).ConfigureAwait(false);
    }

    private static async Task SideBySideAsync(TargetRun run, IEnumerable<TargetSite> sites)
    {
        var certificates = new List<TargetCertificate>();
        foreach (var site in sites)
        {
            certificates.Add(await run.DeliverNewAsync(site).ConfigureAwait(false));
        }

        await ExpectAllHeldAsync(run, certificates).ConfigureAwait(false);
    }

    private static async Task ExpectAllHeldAsync(TargetRun run, List<TargetCertificate> certificates)
    {
        foreach (var certificate in certificates)
        {
            await run.ExpectHeldAsync(certificate).ConfigureAwait(false);
        }
    }
}
