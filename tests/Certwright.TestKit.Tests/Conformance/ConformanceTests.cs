namespace Certwright.TestKit.Tests;

public sealed class ManagerConformanceTests : ManagerConformance
{
    private readonly SiteTable _table = new();

    [Fact]
    public Task A_failed_check_fails_its_test() =>
        Assert.ThrowsAsync<KitFailedException>(() => new Forgetful().Conforms("persistence"));

    protected override IManager Create() => new FakeManager(_table);

    private sealed class Forgetful : ManagerConformance
    {
        protected override IManager Create() => new FakeManager(new());
    }
}

public sealed class StoreConformanceTests : StoreConformance
{
    private readonly Vault _vault = new();

    protected override IStore Create() => new FakeStore(_vault);
}

public sealed class Http01ConformanceTests : Http01Conformance, IDisposable
{
    private readonly WebServer _server = new();

    public void Dispose() => _server.Dispose();

    protected override IChallengeHandler Create() => new FakeWebroot(_server);
}

public sealed class Dns01ConformanceTests : Dns01Conformance
{
    private readonly TxtTable _table = new();

    protected override Dns01KitOptions Options => new() { Zone = TxtTable.Zone };

    protected override IChallengeHandler Create() => new FakeDns(_table);
}
