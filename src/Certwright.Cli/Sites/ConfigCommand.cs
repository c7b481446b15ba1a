using Certwright.Cli.Settings;
using Certwright.Configuration;

namespace Certwright.Cli.Sites;

internal sealed class ConfigCommand : CliCommand
{
    private readonly Option<DomainName> _subject = Flags.Subject("The site with this subject.");
    private readonly Option<DomainName> _servername = Flags.Parsed(
        "--servername",
        "NAME",
        "The site that serves this name, directly or through a wildcard.",
        DomainName.Parse
    );
    private readonly Option<string> _tenant = Flags.Text("--tenant", "ID", "This tenant's sites.");
    private readonly Option<bool> _all = Flags.Switch("--all", "Every site. This is the default.");

    public ConfigCommand()
        : base(
            "config",
            "Show each site's settings, with the defaults merged in and secrets masked.",
            "config --subject example.com",
            "config --servername www.example.com",
            "config --all"
        )
    {
        Add(_subject);
        Add(_servername);
        Add(_tenant);
        Add(_all);
    }

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        if (new Option[] { _subject, _servername, _tenant, _all }.Count(session.Has) > 1)
        {
            throw new UsageException("Give one of --subject, --servername, --tenant and --all.");
        }

        session.RequireConfig();
        var engine = session.Engine;
        var (config, redactor) = (await engine.Config.ReadAsync(cancellationToken), new Redactor(engine.Plugins));
        engine.ConfigTools.WarnOfMisplaced(config);
        var problems = new List<ConfigProblem>(config.Problems);
        var ofPlugins = engine.ConfigTools.ProblemsOfDefaults(config).ToList();
        if (!new Option[] { _subject, _servername, _tenant }.Any(session.Has))
        {
            problems.AddRange(await engine.ConfigTools.KnownSiteProblemsAsync(cancellationToken));
        }

        Terminal.Write(
            session.Get(_subject) is { } name ? Describe(await session.RequireSiteAsync(name, cancellationToken))
            : session.Get(_servername) is { } asked
                ? Describe(
                    await engine.Sites.GetAsync(asked.Value, cancellationToken)
                        ?? throw new UsageException($"No site serves {asked}.")
                )
            : (
                await engine
                    .Sites.FindAsync(new() { Tenant = session.Get(_tenant) }, cancellationToken)
                    .ToListAsync(cancellationToken)
            ).ToJson(Describe)
        );

        // A plugin's secret may be visible only to the process that serves.
        var unseen = ofPlugins.Except(problems).Where(References.IsUnresolved).ToList();
        unseen.ForEach(problem => session.Terminal.Warn(problem.ToString()));
        problems.AddRange(ofPlugins.Except(unseen));

        // A wrong setting is left out of what is shown, which must not pass for its default.
        problems.Distinct().ToList().ForEach(problem => session.Terminal.Error(problem.ToString()));
        return problems.Count > 0 ? ExitCode.BadInput : ExitCode.Done;

        JsonNode Describe(Site site)
        {
            var plan = config.PlanFor(site);
            problems.AddRange(plan.Problems);
            ofPlugins.AddRange(engine.ConfigTools.ProblemsOfSite(plan));
            return SiteJson.Of(
                site with
                {
                    Settings = new DefaultsChange(site.Settings).ApplyTo(Inherited(plan)),
                },
                redactor
            );
        }
    }

    // Not every default reaches a site: an account's credentials, for one, belong to their CA.
    private static JsonObject Inherited(SitePlan plan) =>
        new(
            plan.Config.DefaultsJson.Where(p =>
                    OptionShape.Of(typeof(SiteSettings)).Find(p.Key)?.Property.GetValue(plan.Settings) is not null
                )
                .Select(p => KeyValuePair.Create(p.Key, p.Value?.DeepClone()))
        );
}
