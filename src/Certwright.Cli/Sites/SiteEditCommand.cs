using Certwright.Cli.Settings;
using Certwright.Configuration;

namespace Certwright.Cli.Sites;

/// <summary>The flags that <c>add</c> and <c>update</c> share.</summary>
internal abstract class SiteEditCommand : CliCommand
{
    private readonly Option<DomainName> _subject = Flags.Subject(
        "The site's first name, which identifies it.",
        required: true
    );
    private readonly Option<IReadOnlyList<DomainName>> _altnames = Flags.Names(
        "--altnames",
        "The names on its certificate. The subject is always included."
    );
    private readonly Option<string> _tenant = Flags.Text(
        "--tenant",
        "ID",
        "The customer who owns the site. Empty means that it is your own."
    );
    private readonly SettingFlags _settings;
    private readonly ExtraFlags _extras;

    protected SiteEditCommand(string name, string description, params string[] examples)
        : base(name, description, examples)
    {
        Add(_subject);
        Add(_altnames);
        Add(_tenant);
        _extras = new(this);
        _settings = new(this, typeof(SiteSettings));
    }

    public override void DeclareOpenFlags(IReadOnlyList<string> args) =>
        ModuleFlags.Declare(this, args, _settings.Modules);

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        var name = session.Get(_subject)!;
        var config = await session.Engine.Config.GetAsync(cancellationToken);
        var (existing, holder) = await session.FindSiteAsync(name, cancellationToken);
        var change = new SiteChange(name)
        {
            Altnames = session.Get(_altnames),
            Tenant = session.Get(_tenant),
            Settings = _settings.Read(session, existing?.Settings ?? [], config.DefaultsJson),
        };
        _extras.AddTo(change.Settings, session, config);
        if (await TryClaimAsync(session, change, cancellationToken))
        {
            return ExitCode.Done;
        }

        var site = await SaveAsync(session.Engine.Sites, change, existing, cancellationToken)
            ?? throw UsageException.UnknownSite(name, holder);
        SiteJson.Report(
            session,
            site,
            $"{(existing is null ? "Added" : "Updated")} {string.Join(", ", site.Altnames)}. "
                + "`certwright renew` or a running server issues what is due."
        );
        return ExitCode.Done;
    }

    /// <summary>False unless the change is to be made as its tenant would make it.</summary>
    protected virtual Task<bool> TryClaimAsync(
        Session session,
        SiteChange change,
        CancellationToken cancellationToken
    ) => Task.FromResult(false);

    /// <summary>Null when the command needs a site with that subject, and there is none.</summary>
    protected abstract Task<Site?> SaveAsync(
        SiteRegistry sites,
        SiteChange change,
        Site? existing,
        CancellationToken cancellationToken
    );
}
