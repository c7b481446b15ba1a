namespace Certwright.TestKit;

internal static class Http01Checks
{
    public static IEnumerable<Check<Http01Run>> All =>
        [
            new(
                "name-forms",
                NameFormsAsync,
                "Take any name: an apex, a deep or international name, or an IP address."
            ),
            new(
                "tokens-are-separate",
                SeparateAsync,
                "Keep each value under its token, and return only that one: a name can have several at once."
            ),
        ];

    private static async Task NameFormsAsync(Http01Run run)
    {
        Expect.SkipIf(run.Options.Domain is not null, "the options allow one name");
        var own = $"{run.Id}.{Http01Run.KitDomain}";
        foreach (var name in (string[])[Http01Run.KitDomain, $"a.b.c.{own}", $"xn--bcher-kva.{own}", "192.0.2.1"])
        {
            await run.RoundTripAsync(run.For(name)).ConfigureAwait(false);
        }
    }

    private static async Task SeparateAsync(Http01Run run)
    {
        run.RequireMany();
        Challenge[] both = [await run.NewAsync().ConfigureAwait(false), await run.NewAsync().ConfigureAwait(false)];
        await run.SetAsync(both[0]).ConfigureAwait(false);
        await run.SetAsync(both[1]).ConfigureAwait(false);
        await run.ExpectPublishedAsync(both).ConfigureAwait(false);
        if (run.Traits.CanRead)
        {
            Expect.Sequence("the token's values", [both[0].Value], await run.GetAsync(both[0]).ConfigureAwait(false));
        }
    }
}
