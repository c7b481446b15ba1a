using Certwright.Acme;

namespace Certwright.Core.Tests.RealCas;

public sealed class FleetYearTests
{
    private const int Sites = 5000;

    [Fact]
    public async Task Five_thousand_imported_sites_last_a_year_and_a_mass_revocation_with_no_lapse_refusal_or_wait()
    {
        await using var rig = new OnBoulder(recorded: false);
        rig.Test.Defaults(new { profile = "tlsserver" });
        rig.Ca.Preauthorizes = true;
        var subjects = OnBoulder.Apart(Sites * 4 / 5).Concat(Names.Numbered(Sites / 5, "platform.com")).ToList();
        await rig.AddAsync(subjects.Select((subject, number) => new Site(subject) { Tenant = $"t{number % 50}" }));
        using var key = PrivateKey.Generate(KeyType.EcP256);
        await Task.WhenAll(subjects.Select(subject => rig.ImportAsync(subject, key, "tlsserver")));

        // The timer runs only on each round's last day, which is the hardest case for pacing and the cheapest to run:
        // all are due together, no order is exempt for being in its window, and any wait would be a lapse.
        var end = rig.Clock.Now.AddYears(1);
        while (rig.Ca.Newest(subjects[0]).ExpiresAt < end)
        {
            rig.Clock.Advance(TimeSpan.FromDays(44));
            await ExpectAllReplacedAsync();
            await rig.Test.RestartAsync();
        }

        rig.Clock.MoveTo(end);
        rig.Ca.RevokeAll();
        await ExpectAllReplacedAsync();

        Assert.Equal(Sites, await rig.Engine.ListAsync().CountAsync(status => status.State == SiteState.Valid));
        Assert.Equal(1, rig.Ca.AccountCount);

        async Task ExpectAllReplacedAsync()
        {
            var (before, orders) = (subjects.ConvertAll(rig.Ca.Newest), rig.Ca.OrderCount);
            Assert.DoesNotContain(before, certificate => certificate.ExpiresAt <= rig.Clock.Now);

            await rig.RunDueAsync();

            Assert.Empty(rig.LimitRefusals);
            Assert.DoesNotContain(before, certificate => rig.Ca.Newest(certificate.Names[0]) == certificate);
            Assert.Equal(orders + Sites, rig.Ca.OrderCount);
            Assert.Empty(rig.Test.Events.OfType<ErrorEvent>());
            rig.Test.Events.Clear();
        }
    }
}
