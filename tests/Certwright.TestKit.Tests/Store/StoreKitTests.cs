namespace Certwright.TestKit.Tests;

public sealed class StoreKitTests
{
    private readonly Vault _vault = new();

    public static TheoryData<StoreFault> Broken => Faults.All<StoreFault>();

    [Theory]
    [MemberData(nameof(Broken))]
    public async Task The_right_check_catches_a_broken_store(StoreFault fault)
    {
        var report = await StoreKit.RunAsync(() => new FakeStore(_vault, fault), new StoreKitOptions().Aimed(fault));

        Faults.AssertCaught(report);
        Assert.DoesNotContain("PRIVATE KEY-----", report.ToString(), StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_sound_store_passes_and_keeps_only_the_same_few_accounts()
    {
        var live = new StoredCertificate(new("local", DomainName.Parse("live.example.com")), "key", "chain");
        _vault.Certificates["local live.example.com"] = live;

        var report = await StoreKit.RunAsync(() => new FakeStore(_vault));
        var accounts = _vault.Accounts.Keys.ToHashSet();
        await StoreKit.RunAsync(() => new FakeStore(_vault), new() { Only = ["account-names", "account-round-trip"] });

        report.ThrowIfFailed();
        Assert.Equal(["locate"], report.Named(CheckOutcome.Skipped));
        Assert.Same(live, Assert.Single(_vault.Certificates.Values));
        Assert.Empty(_vault.Records);
        Assert.Empty(_vault.Leases);
        Assert.Equal(accounts, _vault.Accounts.Keys.ToHashSet());
        Assert.All(accounts, id =>
            Assert.EndsWith(".invalid", new Uri(id.DirectoryUrl).Host, StringComparison.Ordinal)
        );
        Assert.Contains("cannot delete accounts", Assert.Single(report.Notes), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(0, true)]
    [InlineData(-60, false)]
    public async Task A_store_that_tells_the_time_must_tell_it_right(int minutesOff, bool passes)
    {
        var store = new TimedStore(TimeSpan.FromMinutes(minutesOff));

        var report = await StoreKit.RunAsync(() => store, new() { Only = ["no-wrong-clock"] });

        Assert.Equal(passes, report.Passed);
    }

    [Fact]
    public async Task A_store_in_memory_passes_only_when_it_says_so()
    {
        Assert.False(
            (await StoreKit.RunAsync(() => new FakeStore(new()), new() { Only = ["account-persistence"] })).Passed
        );
        (await StoreKit.RunAsync(() => new FakeStore(new()), new() { Persistent = false })).ThrowIfFailed();
    }

    private sealed class TimedStore(TimeSpan error) : IStore, IServerClock
    {
        public Task<DateTimeOffset> GetTimeAsync(ClockQuery query, CancellationToken cancellationToken) =>
            Task.FromResult(DateTimeOffset.UtcNow + error);

        public Task<StoredAccount?> GetAccountAsync(AccountId id, CancellationToken cancellationToken) =>
            throw new NotSupportedException();

        public Task SetAccountAsync(AccountWrite write, CancellationToken cancellationToken) =>
            throw new NotSupportedException();

        public Task<StoredCertificate?> GetCertificateAsync(CertificateId id, CancellationToken cancellationToken) =>
            throw new NotSupportedException();

        public Task SetCertificateAsync(CertificateWrite write, CancellationToken cancellationToken) =>
            throw new NotSupportedException();

        public Task DeleteCertificateAsync(CertificateId id, CancellationToken cancellationToken) =>
            throw new NotSupportedException();
    }
}
