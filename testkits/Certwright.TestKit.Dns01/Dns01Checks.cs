namespace Certwright.TestKit;

internal static class Dns01Checks
{
    private const string UseRecordName =
        "Write to Challenge.RecordName, or RelativeName within Zone. Never work the record out from Challenge.Name.";

    public static IEnumerable<Check<Dns01Run>> All =>
        [
            new("apex", run => RoundTripAsync(run, run.RequireZone()), UseRecordName),
            new(
                "deep-name",
                run => RoundTripAsync(run, $"a.b.xn--bcher-kva.{run.Id}.{run.RequireZone()}"),
                UseRecordName
            ),
            new(
                "zone-repeated-in-name",
                run => RoundTripAsync(run, $"{run.RequireZone()}.{run.Id}.{run.RequireZone()}"),
                "Use Challenge.RelativeName. Replacing the zone's text cuts too much."
            ),
            new("wildcard", WildcardAsync, UseRecordName),
            new(
                "delegated-record",
                DelegatedAsync,
                UseRecordName + " After a CNAME, or for dns-account-01, they differ."
            ),
            new(
                "record-at-zone-name",
                AtZoneNameAsync,
                "RelativeName is empty for the zone's own name; most APIs spell that @."
            ),
            new(
                "two-values-on-one-name",
                TwoValuesAsync,
                "A name and its wildcard share a record. "
                    + "Keep both values, and remove only the one asked for; or declare OneAtATime."
            ),
            new(
                "names-are-separate",
                SeparateAsync,
                "Compare the record's whole name when you read and remove: some APIs search by substring."
            ),
            new(
                "concurrent-values-on-one-name",
                RaceAsync,
                "If a write reads and replaces the name's values, declare WriteScope.Name; "
                    + "if the zone's, WriteScope.Zone."
            ),
            new("zones", ZonesAsync, "Give the zones from every page, as lower-case A-labels with no final dot."),
        ];

    private static async Task RoundTripAsync(Dns01Run run, string name, string? record = null) =>
        await run.RoundTripAsync(await run.ForAsync(name, record).ConfigureAwait(false)).ConfigureAwait(false);

    private static async Task WildcardAsync(Dns01Run run)
    {
        var plain = await run.NewAsync().ConfigureAwait(false);
        await PublishAsAsync(run, AsWildcard(plain), plain).ConfigureAwait(false);
    }

    private static async Task DelegatedAsync(Dns01Run run)
    {
        var zone = run.RequireZone();
        var target = await run.ForAsync($"www-{run.Id}.{zone}", $"target-{run.Id}.{zone}").ConfigureAwait(false);
        await PublishAsAsync(run, target with { Name = DomainName.Parse($"cname-{run.Id}.{zone}") }, target)
            .ConfigureAwait(false);

        var account = await run.ForAsync(
                $"www-{run.Id}.{zone}",
                $"_ujmmovf2vn55tgye._acme-challenge.www-{run.Id}.{zone}"
            )
            .ConfigureAwait(false);
        await run.RoundTripAsync(account with { Type = ChallengeTypes.DnsAccount01 }).ConfigureAwait(false);
    }

    /// <summary>
    /// Reads through another name for the same record, so that a plugin which is wrong alike in set and get is still
    /// caught.
    /// </summary>
    private static async Task PublishAsAsync(Dns01Run run, Challenge written, Challenge read)
    {
        await run.SetAsync(written).ConfigureAwait(false);
        await run.ExpectPublishedAsync(read).ConfigureAwait(false);
        await run.RemoveAsync(written).ConfigureAwait(false);
        await run.ExpectGoneAsync(read).ConfigureAwait(false);
    }

    private static Task AtZoneNameAsync(Dns01Run run)
    {
        var zone = run.RequireZone();
        Expect.SkipIf(!run.Options.WriteAtZoneName, "WriteAtZoneName is off");
        return RoundTripAsync(run, zone, zone);
    }

    private static async Task TwoValuesAsync(Dns01Run run)
    {
        run.RequireMany();
        var plain = await run.NewAsync().ConfigureAwait(false);
        var wildcard = AsWildcard(await run.NewAsync().ConfigureAwait(false));
        await run.SetAsync(plain).ConfigureAwait(false);
        await run.SetAsync(wildcard).ConfigureAwait(false);
        await run.ExpectPublishedAsync(plain, wildcard).ConfigureAwait(false);
        await run.RemoveAsync(plain).ConfigureAwait(false);
        await run.ExpectGoneAsync(plain).ConfigureAwait(false);
        await run.ExpectPublishedAsync(wildcard).ConfigureAwait(false);
    }

    private static async Task SeparateAsync(Dns01Run run)
    {
        run.RequireMany();
        run.RequireRemove();
        var zone = run.RequireZone();
        var shorter = await run.ForAsync($"{run.Id}.{zone}").ConfigureAwait(false);
        var longer = await run.ForAsync($"{run.Id}-more.{zone}").ConfigureAwait(false);
        var misplaced = shorter with
        {
            Token = longer.Token,
            KeyAuthorization = longer.KeyAuthorization,
            Value = longer.Value,
        };
        await run.SetAsync(longer).ConfigureAwait(false);
        await run.SetAsync(shorter).ConfigureAwait(false);
        await run.ExpectPublishedAsync(shorter, longer).ConfigureAwait(false);
        await run.ExpectGoneAsync(misplaced).ConfigureAwait(false);
        await run.RemoveAsync(misplaced).ConfigureAwait(false);
        await run.ExpectPublishedAsync(shorter, longer).ConfigureAwait(false);
    }

    // A service that cannot remove keeps only its newest values, and an order needs two.
    private static Task RaceAsync(Dns01Run run) => run.RaceAsync(run.Traits.CanRemove ? 6 : 2, _ => run.NewAsync());

    private static async Task ZonesAsync(Dns01Run run)
    {
        var zone = run.Options.ZoneName;
        var record = run.Options.RecordName ?? $"_acme-challenge.{run.Id}.{run.Options.ZoneName}";
        var zones = await run.GetZonesAsync(record).ConfigureAwait(false);
        var misspelt = zones.Where(name =>
            name.Length == 0 || name.EndsWith('.') || name.Any(c => !char.IsAscii(c) || char.IsAsciiLetterUpper(c))
        );
        Expect.Sequence("zones with a capital, a final dot or a U-label", [], misspelt);
        Expect.That(
            zone is null ? zones.Any(name => Dns01KitOptions.Holds(name, record)) : zones.Contains(zone),
            $"a list with {zone ?? $"the zone of {record}"}",
            Expect.List(zones)
        );
    }

    private static Challenge AsWildcard(Challenge challenge) =>
        challenge with
        {
            Name = DomainName.Parse($"*.{challenge.Name}"),
        };
}
