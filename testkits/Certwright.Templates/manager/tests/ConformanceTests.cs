namespace PluginNamespace.Tests;

public sealed class ConformanceTests : ManagerConformance, IDisposable
{
    private readonly Sandbox _sandbox = new();

    public void Dispose() => _sandbox.Dispose();

    protected override IManager Create() => new JsonManager(new JsonManagerOptions(), _sandbox.Context);
}
