using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Delivery;

/// <summary>Where a site was read from, as the records of its targets and hooks keep it.</summary>
/// <param name="Name">A manager, or a place in a host's code or configuration.</param>
/// <param name="Node">The node that read it.</param>
internal sealed record SiteSource(string Name, string Node)
{
    /// <summary>The <see cref="Removal.Stamp"/> of a removal after which the site was still there, or back.</summary>
    public string? OutlivedRemoval { get; init; }
}

/// <summary>
/// Tells a site that was removed from one that this process cannot see. Processes that share a store need not share
/// their sites: a host declares some that the tool never reads, and one node's config.json may be behind another's.
/// </summary>
internal sealed class SiteSources(
    CertwrightOptions options,
    ConfigPaths paths,
    DeclaredSites declared,
    SiteDirectory sites,
    ManagerProvider managers,
    StoreProvider stores,
    References references,
    ThisNode node
)
{
    private string ManagerName =>
        field ??=
            options.HasSiteCallback ? $"{ThisNode.Program}: FindSite"
            : paths.UsesOwnFile ? "config.json"
            : ManagerIdentity.Of(paths, references);

    public SiteSource Of(Site site)
    {
        var isDeclared = site.Origin is not null && declared.WithSubject(site.Subject)?.Origin == site.Origin;
        return new(isDeclared ? NameOfDeclared(site.Origin!.Source) : ManagerName, node.Name);
    }

    /// <summary>As <see cref="Of"/>, with what keeps other nodes from acting on an old removal.</summary>
    public async Task<SiteSource> ReadAsync(Site site, TargetSlot target, CancellationToken cancellationToken)
    {
        var source = Of(site);
        var isForOthers = target.Node is null && source.Name == ManagerName;
        if (!isForOthers || await IsManagerSharedAsync(cancellationToken).ConfigureAwait(false))
        {
            return source;
        }

        var stamp = await ReadRemovalStampAsync(site.Subject, cancellationToken).ConfigureAwait(false);
        return source with { OutlivedRemoval = stamp };
    }

    /// <summary>Whether every entry could be read. One that cannot looks like a site that was removed.</summary>
    public async Task<bool> AreAllReadableAsync(CancellationToken cancellationToken) =>
        (await sites.GetProblemsAsync(new(), cancellationToken).ConfigureAwait(false)).Count == 0;

    /// <summary>Whether a site that is not found here has gone from the source that had it.</summary>
    public async Task<bool> WasRemovedAsync(DomainName subject, SiteSource? source, CancellationToken cancellationToken)
    {
        if (source is null)
        {
            return false;
        }

        if (source.Name != ManagerName)
        {
            return source.Node == node.Name && declared.Sources.Select(NameOfDeclared).Contains(source.Name);
        }

        if (source.Node == node.Name || await IsManagerSharedAsync(cancellationToken).ConfigureAwait(false))
        {
            return true;
        }

        var stamp = await ReadRemovalStampAsync(subject, cancellationToken).ConfigureAwait(false);
        return stamp is not null && stamp != source.OutlivedRemoval;
    }

    private static string NameOfDeclared(string source) => $"{ThisNode.Program}: {source}";

    // One that shares due sites out among nodes, or that asks a service, shows every node the same sites.
    private async Task<bool> IsManagerSharedAsync(CancellationToken cancellationToken) =>
        (await managers.GetAsync(cancellationToken).ConfigureAwait(false)).Instance is ISiteClaimer or not ISiteFinder;

    private async Task<string?> ReadRemovalStampAsync(DomainName subject, CancellationToken cancellationToken)
    {
        var records = await stores.GetSharedRecordsAsync(cancellationToken).ConfigureAwait(false);
        var removal = await records.GetAsync<Removal>(Removal.IdOf(subject), cancellationToken).ConfigureAwait(false);
        return removal?.Stamp;
    }
}
