namespace PluginNamespace;

/// <summary>
/// Keeps each site's key and chain in one file. Replace the methods with calls to your server, appliance or cloud. Only
/// ITarget is required; use it in place of ILocalTarget when one node should deliver for the whole cluster.
/// </summary>
[Plugin(
    "plugin-module",
    PluginKind.Target,
    Options = typeof(FolderTargetOptions),
    Description = "Writes certificates into a folder."
)]
public sealed class FolderTarget(FolderTargetOptions options, PluginContext context)
    : ILocalTarget,
        ITargetInspector,
        ITargetRemover,
        ITargetLocator
{
    // Fill makes the subject safe as a file's name.
    public string Locate(TargetSite site) =>
        Path.Combine(context.ResolvePath(options.Folder), site.Fill("{subject}.pem"));

    public Task DeliverAsync(TargetCertificate certificate, CancellationToken cancellationToken) =>
        Disk.WriteAsync(Locate(certificate.Site), TextOf(certificate), secret: true, cancellationToken);

    // With this, the engine restores a file that was deleted or changed.
    public async Task<TargetContent> InspectAsync(TargetCertificate certificate, CancellationToken cancellationToken) =>
        await Disk.ReadAsync(Locate(certificate.Site), cancellationToken) switch
        {
            null => TargetContent.Missing,
            var text when text == TextOf(certificate) => TargetContent.Current,
            _ => TargetContent.Different,
        };

    public Task RemoveAsync(TargetSite site, CancellationToken cancellationToken)
    {
        // Removing what is not there is no error.
        if (File.Exists(Locate(site)))
        {
            File.Delete(Locate(site));
        }

        return Task.CompletedTask;
    }

    private static string TextOf(TargetCertificate certificate) =>
        certificate.RequirePrivateKey() + certificate.FullChainPem;
}
