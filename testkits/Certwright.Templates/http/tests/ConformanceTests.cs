namespace PluginNamespace.Tests;

public sealed class ConformanceTests : Http01Conformance, IDisposable
{
    private readonly Sandbox _sandbox = new();

    public void Dispose() => _sandbox.Dispose();

    protected override IChallengeHandler Create() =>
        new FolderChallenge(new FolderChallengeOptions { Webroot = "www" }, _sandbox.Context);
}
