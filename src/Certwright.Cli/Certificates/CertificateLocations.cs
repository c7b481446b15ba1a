using Certwright.Accounts;

namespace Certwright.Cli.Certificates;

/// <summary>Where the sites' certificates are, when their stores keep files, and the local CA's root, when a site uses that CA.</summary>
internal sealed record CertificateLocations(IReadOnlyDictionary<DomainName, string> Folders, string? LocalRoot)
{
    public static async Task<CertificateLocations> FindAsync(
        EngineParts engine,
        SiteQuery query,
        CancellationToken cancellationToken
    )
    {
        var (folders, local) = (new Dictionary<DomainName, string>(), false);
        var config = await engine.Config.GetAsync(cancellationToken);
        await foreach (var site in engine.Sites.FindAsync(query, cancellationToken))
        {
            try
            {
                var settings = config.PlanFor(site).Settings;
                var store = await engine.StoreProvider.GetAsync(settings.Store, cancellationToken);
                local |= settings.Directory.IsLocal;
                if (
                    await store.LocateAsync(
                        new(SiteNotes.Of(site).Directory ?? settings.Directory.Id, site.Subject),
                        cancellationToken
                    ) is
                    { } folder
                )
                {
                    folders[site.Subject] = folder;
                }
            }
            catch (CertwrightException)
            {
                // The site's own result says what is wrong with its store.
            }
        }

        await using var authority = new LocalCaHost(engine);
        return new(folders, local && File.Exists(authority.RootFile) ? authority.RootFile : null);
    }
}
