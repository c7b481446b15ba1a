using Certwright.Acme;

namespace Certwright.Core.Tests.RealCas;

/// <summary>
/// Every renewal is made when the engine has scheduled it, inside the CA's window. Stopping the clock at each time that
/// a site is due would cost seven million requests for renewal information, so most rounds stop once, at the last
/// site's renewal time, when all are due together.
/// </summary>
/// <remarks>
/// The orders are nearly all of the cost. So after the first round the CA suggests late windows, which makes nine
/// rounds of the year. With CERTWRIGHT_WHOLE_YEAR set it keeps to Boulder's, which make thirteen.
/// </remarks>
public sealed class FleetYearTests : IAsyncLifetime
{
    private const int Sites = 5000;

    private readonly OnBoulder _rig = new(recorded: false);
    private readonly List<string> _subjects =
    [
        .. OnBoulder.Apart(Sites * 4 / 5),
        .. Names.Numbered(Sites / 5, "platform.com"),
    ];

    private BoulderCa Ca => _rig.Ca;

    private (DateTimeOffset Start, DateTimeOffset End) NextWindow => Ca.WindowOf(Ca.Newest(_subjects[0]));

    public async Task InitializeAsync()
    {
        _rig.Test.Defaults(new { profile = "tlsserver" });
        Ca.Preauthorizes = true;
        await _rig.AddAsync(_subjects.Select((subject, number) => new Site(subject) { Tenant = $"t{number % 50}" }));
        using var key = PrivateKey.Generate(KeyType.EcP256);
        await Task.WhenAll(_subjects.Select(subject => _rig.ImportAsync(subject, key, "tlsserver")));
    }

    public async Task DisposeAsync() => await _rig.DisposeAsync();

    [Fact]
    public async Task Five_thousand_imported_sites_last_a_year_and_a_mass_revocation_with_no_lapse_refusal_or_wait()
    {
        var end = _rig.Clock.Now.AddYears(1);
        var isWhole = Environment.GetEnvironmentVariable("CERTWRIGHT_WHOLE_YEAR") is not null;
        Ca.RenewalMargin = isWhole ? null : TimeSpan.FromDays(3);
        await _rig.RunDueAsync();

        // The CA refuses to let our account replace another's certificates, so these count as plain renewals.
        await RenewAllAsync(stops: 1);
        Assert.Equal(0, Ca.ExemptOrderCount);

        await _rig.Test.RestartAsync();
        while (NextWindow.Start < end)
        {
            var isLast = NextWindow.Start.AddDays(isWhole ? 30 : 42) >= end;
            await RenewAllAsync(stops: isLast ? 3 : 1);
        }

        Assert.Equal(Ca.OrderCount - Sites, Ca.ExemptOrderCount);

        // No window is open yet, so only the renewal information can make them due. The CA asks for six hours' wait.
        var due = _rig.Clock.Now.AddHours(6);
        _rig.Clock.MoveTo(due > end ? due : end);
        Assert.False(await _rig.Engine.Sites.FindAsync().AnyAsync(site => site.Schedule.RenewAt <= _rig.Clock.Now));
        Ca.RevokeAll();
        await RunTimerAsync(expected: _subjects.ConvertAll(Ca.Newest));

        Assert.Equal(Sites, await _rig.Engine.ListAsync().CountAsync(status => status.State == SiteState.Valid));
        Assert.Equal(1, Ca.AccountCount);
    }

    /// <summary>Each stop must renew the sites whose time has come, and no other.</summary>
    private async Task RenewAllAsync(int stops)
    {
        var planned = await _rig
            .Engine.Sites.FindAsync()
            .Select(site => (site.Schedule, Certificate: Ca.Newest(site.Subject.Value)))
            .OrderBy(site => site.Schedule.RenewAt)
            .ToListAsync();
        foreach (var (schedule, certificate) in planned)
        {
            var (start, end) = Ca.WindowOf(certificate);
            Assert.InRange(schedule.RenewAt.Value, start, end);

            // The rounds ask the CA meanwhile. A site that will be warned of as expiring keeps its daily look.
            Assert.True(schedule.DueAt == schedule.RenewAt || schedule.DueAt <= _rig.Clock.Now.AddDays(1));
        }

        for (var stop = 1; stop <= stops; stop++)
        {
            var (before, now) = (_rig.Clock.Now, planned[(Sites * stop / stops) - 1].Schedule.RenewAt);
            _rig.Clock.MoveTo(now);
            var due = planned.Where(site => site.Schedule.RenewAt > before && site.Schedule.RenewAt <= now);
            await RunTimerAsync(expected: [.. due.Select(site => site.Certificate)]);
        }
    }

    private async Task RunTimerAsync(List<BoulderCertificate> expected)
    {
        var orders = Ca.OrderCount;
        Assert.DoesNotContain(expected, certificate => certificate.ExpiresAt <= _rig.Clock.Now);

        await _rig.RunDueAsync();

        Assert.Empty(_rig.LimitRefusals);
        Assert.Empty(_rig.Test.Events.OfType<ErrorEvent>());
        Assert.DoesNotContain(expected, certificate => Ca.Newest(certificate.Names[0]) == certificate);
        Assert.Equal(orders + expected.Count, Ca.OrderCount);
        _rig.Test.Events.Clear();
    }
}
