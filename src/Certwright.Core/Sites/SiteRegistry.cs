using System.Text.Json.Nodes;
using Certwright.Events;
using Certwright.Sites;

namespace Certwright;

/// <summary>
/// The sites and their defaults, through whichever manager is configured. A change is checked before it is stored.
/// </summary>
public sealed class SiteRegistry
{
    private readonly SiteDirectory _siteDirectory;
    private readonly SiteSurvey _survey;
    private readonly SiteEditor _editor;
    private readonly DefaultsEditor _defaults;
    private readonly DeclaredSites _declared;
    private readonly ChangeNotifier _notifier;

    internal SiteRegistry(
        SiteDirectory siteDirectory,
        SiteSurvey survey,
        SiteEditor editor,
        DefaultsEditor defaults,
        DeclaredSites declared,
        ChangeNotifier notifier
    )
    {
        _siteDirectory = siteDirectory;
        _survey = survey;
        _editor = editor;
        _defaults = defaults;
        _declared = declared;
        _notifier = notifier;
    }

    /// <summary>
    /// Adds the site, or merges it into the same tenant's site of that subject. A running host then orders its
    /// certificate.
    /// </summary>
    /// <exception cref="ConfigException">A setting is wrong.</exception>
    /// <exception cref="NameTakenException">One of the names is another tenant's.</exception>
    /// <exception cref="QuotaExceededException">The tenant has all the sites that it may.</exception>
    public async Task<Site> AddAsync(Site site, CancellationToken cancellationToken = default) =>
        await _editor.AddAsync(site, cancellationToken).ConfigureAwait(false);

    /// <summary>Changes a site. Gives it as it now is, or null when there is none with that subject.</summary>
    /// <inheritdoc cref="AddAsync" path="/exception"/>
    public Task<Site?> UpdateAsync(SiteChange change, CancellationToken cancellationToken = default) =>
        _editor.UpdateAsync(change, cancellationToken);

    /// <summary>
    /// Stops serving and renewing a site; its certificate stays in the store. Gives the site as it was, or null when
    /// there was none.
    /// </summary>
    public async Task<Site?> RemoveAsync(string subject, CancellationToken cancellationToken = default) =>
        await _editor.RemoveAsync(DomainName.Parse(subject), cancellationToken).ConfigureAwait(false);

    /// <summary>Gives the site that serves a name, or null.</summary>
    public Task<Site?> GetAsync(string servername, CancellationToken cancellationToken = default) =>
        DomainName.TryParse(servername, out var name, out _)
            ? _siteDirectory.GetAsync(name, cancellationToken)
            : Task.FromResult<Site?>(null);

    /// <summary>Streams the sites that match; by default, all.</summary>
    public IAsyncEnumerable<Site> FindAsync(SiteQuery? query = null, CancellationToken cancellationToken = default) =>
        _siteDirectory.FindAsync(query ?? new(), cancellationToken);

    /// <summary>
    /// Tells the engine that the host changed a site in its own data, so that it takes effect now and not at the next
    /// look.
    /// </summary>
    /// <param name="subject">The site's subject.</param>
    public void NotifyChanged(string subject) => _notifier.SiteChanged(DomainName.Parse(subject));

    /// <summary>
    /// Makes these the sites of one source, such as a proxy's routes, in place of those that it declared before. They
    /// are served and renewed while this engine runs, and never written to the manager, whose own sites win over them.
    /// </summary>
    /// <param name="source">A name for the source, which messages show.</param>
    /// <param name="sites">All of its sites.</param>
    public void Declare(string source, IEnumerable<Site> sites) => _declared.Declare(source, sites);

    /// <summary>Gives the defaults that are set, with references unresolved.</summary>
    public Task<JsonObject> GetDefaultsAsync(CancellationToken cancellationToken = default) =>
        _defaults.GetAsync(cancellationToken);

    /// <summary>Changes defaults: each key replaces that setting whole, and a JSON null removes it.</summary>
    /// <exception cref="ConfigException">A setting is wrong.</exception>
    public Task SetDefaultsAsync(JsonObject settings, CancellationToken cancellationToken = default) =>
        _defaults.ApplyAsync(settings, cancellationToken);

    /// <inheritdoc cref="SiteSurvey"/>
    internal Task SurveyAsync(CountQuery query, ISurveyTally tally, CancellationToken cancellationToken) =>
        _survey.RunAsync(query, tally, cancellationToken);

    /// <summary>Whether the manager can list its sites.</summary>
    internal ValueTask<bool> HasIndexAsync(CancellationToken cancellationToken) =>
        _siteDirectory.HasIndexAsync(cancellationToken);
}
