namespace PluginNamespace.Tests;

public sealed class ConformanceTests : StoreConformance, IDisposable
{
    private readonly Sandbox _sandbox = new();

    public void Dispose() => _sandbox.Dispose();

    protected override IStore Create() => new JsonStore(new JsonStoreOptions(), _sandbox.Context);
}
