namespace PluginNamespace.Tests;

public sealed class ConformanceTests : Dns01Conformance, IDisposable
{
    private readonly Sandbox _sandbox = new();

    protected override Dns01KitOptions Options => new() { Zone = "example.com", WriteAtZoneName = true };

    public void Dispose() => _sandbox.Dispose();

    protected override IChallengeHandler Create() =>
        new ZoneFileChallenge(
            new ZoneFileChallengeOptions { Zone = "example.com", ZoneFile = "acme.zone" },
            _sandbox.Context
        );
}
