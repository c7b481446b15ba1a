namespace PluginNamespace.Tests;

/// <summary>A temporary folder, which every instance of the plugin in one test shares.</summary>
internal sealed class Sandbox : IDisposable
{
    private readonly DirectoryInfo _root = Directory.CreateTempSubdirectory();

    public PluginContext Context => new() { ConfigDirectory = Path.Combine(_root.FullName, "greenlock.d") };

    public void Dispose() => _root.Delete(recursive: true);
}
