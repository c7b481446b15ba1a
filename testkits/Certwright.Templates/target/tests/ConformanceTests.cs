namespace PluginNamespace.Tests;

public sealed class ConformanceTests : TargetConformance, IDisposable
{
    private readonly Sandbox _sandbox = new();

    // Read and damage the certificate without the plugin, so that the kit need not take its word.
    protected override TargetKitOptions Options =>
        new()
        {
            ReadChain = async (site, token) =>
                File.Exists(PathOf(site)) ? await File.ReadAllTextAsync(PathOf(site), token) : null,
            Damage = (site, token) => File.WriteAllTextAsync(PathOf(site), "damaged", token),
        };

    public void Dispose() => _sandbox.Dispose();

    protected override ITarget Create() =>
        new FolderTarget(new FolderTargetOptions { Folder = "tls" }, _sandbox.Context);

    private string PathOf(TargetSite site) => _sandbox.Context.ResolvePath(site.Fill("tls/{subject}.pem"));
}
