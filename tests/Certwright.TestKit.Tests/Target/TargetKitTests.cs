namespace Certwright.TestKit.Tests;

public sealed class TargetKitTests
{
    private readonly Appliance _appliance = new();

    public static TheoryData<TargetFault> Broken => Faults.All<TargetFault>();

    private TargetKitOptions Options
    {
        get
        {
            var sound = new FakeTarget(_appliance);
            return new()
            {
                ReadChain = (site, _) => Task.FromResult(_appliance.Chains.GetValueOrDefault(sound.Locate(site))),
                Damage = sound.RemoveAsync,
            };
        }
    }

    [Theory]
    [MemberData(nameof(Broken))]
    public async Task The_right_check_catches_a_broken_target(TargetFault fault)
    {
        // Without ReadChain, a fault in naming is caught for what it does, not for differing from the sound name.
        var options = Options with { ReadChain = null };

        var report = await TargetKit.RunAsync(() => new FakeTarget(_appliance, fault), options.Aimed(fault));

        Faults.AssertCaught(report);
        Assert.DoesNotContain("PRIVATE KEY-----", report.ToString(), StringComparison.Ordinal);
    }

    [Fact]
    public void Every_check_has_a_fault_that_it_catches() =>
        Assert.Equal(
            TargetKit.Checks,
            Enum.GetValues<TargetFault>().Skip(1).Select(fault => CaughtByAttribute.CheckFor(fault)).Distinct()
        );

    [Fact]
    public async Task A_sound_target_passes_every_check_and_keeps_only_what_it_had()
    {
        _appliance.Chains["live.example.com"] = "chain";

        var report = await TargetKit.RunAsync(() => new FakeTarget(_appliance), Options);

        Assert.Equal(TargetKit.Checks, report.Named(CheckOutcome.Passed));
        Assert.Equal(["live.example.com"], _appliance.Chains.Keys);
    }

    [Theory]
    [InlineData(TargetFault.None, true)]
    [InlineData(TargetFault.DropsIssuers, false)]
    public async Task A_target_that_only_delivers_is_judged_by_what_is_read_from_it(TargetFault fault, bool passes)
    {
        var options = Options with { SettleTimeout = TimeSpan.Zero };

        var report = await TargetKit.RunAsync(() => new DeliveringOnly(new(_appliance, fault)), options);

        Assert.Equal(passes, report.Passed);
        Assert.Equal(TargetKit.Checks.SkipWhile(name => name != "inspect-missing"), report.Named(CheckOutcome.Skipped));
        Assert.Contains("left behind", Assert.Single(report.Notes), StringComparison.Ordinal);
    }

    private sealed class DeliveringOnly(FakeTarget inner) : ITarget
    {
        public Task DeliverAsync(TargetCertificate certificate, CancellationToken cancellationToken) =>
            inner.DeliverAsync(certificate, cancellationToken);
    }
}
