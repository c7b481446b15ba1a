namespace Certwright.Cli.Certificates;

/// <summary>
/// Where the sites' certificates are, when their stores keep files, and the local CA's root, when a site uses that CA.
/// </summary>
internal sealed record CertificateLocations(IReadOnlyDictionary<DomainName, string> Folders, string? LocalRoot)
{
    public static async Task<CertificateLocations> FindAsync(
        CertwrightEngine engine,
        SiteQuery query,
        CancellationToken cancellationToken
    )
    {
        var folders = new Dictionary<DomainName, string>();
        var usesLocalCa = false;
        var config = await engine.Config.GetAsync(cancellationToken);
        await foreach (var site in engine.Sites.FindAsync(query, cancellationToken))
        {
            try
            {
                var plan = config.PlanFor(site);
                usesLocalCa |= plan.Settings.Directory.IsLocal;
                if (await engine.Certificates.LocateAsync(plan, cancellationToken) is { } folder)
                {
                    folders[site.Subject] = folder;
                }
            }
            catch (CertwrightException)
            {
                // The site's own result says what is wrong with its store.
            }
        }

        var root = engine.Config.Paths.LocalCaRootFile;
        return new(folders, usesLocalCa && File.Exists(root) ? root : null);
    }
}
