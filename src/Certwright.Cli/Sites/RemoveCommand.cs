namespace Certwright.Cli.Sites;

internal sealed class RemoveCommand : CliCommand
{
    private readonly Option<DomainName> _subject = Flags.Subject("The site to remove.", required: true);
    private readonly Option<bool> _purge = Flags.Switch("--purge", "Also delete its certificate and key.");

    public RemoveCommand()
        : base(
            "remove",
            "Stop serving and renewing a site. Its certificate stays in the store.",
            "remove shop.example.com",
            "remove --subject shop.example.com --purge"
        )
    {
        Add(_subject);
        Add(_purge);
    }

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        session.RequireConfig();
        var name = session.Get(_subject)!;
        var engine = session.Engine;
        if (await session.FindSiteAsync(name, cancellationToken) is not { Own: { } site })
        {
            var claim = await Claims.RequireAsync(session, name, tenant: null, cancellationToken);
            await Claims.ViewOf(session, tenant: null).RemoveAsync(name.Value, purge: false, cancellationToken);
            SiteJson.Report(session, claim.Site, $"Removed the claims on {name}.");
        }
        else if (session.Get(_purge))
        {
            await engine.PurgeAsync(name.Value, cancellationToken);
            SiteJson.Report(session, site, $"Removed {name}, and deleted its certificate and key. It was not revoked.");
        }
        else
        {
            await engine.Sites.RemoveAsync(name.Value, cancellationToken);
            var left = "Its certificate stays valid and in the store; `certwright revoke` revokes it.";
            SiteJson.Report(session, site, $"Removed {name}. {left}");
        }

        return ExitCode.Done;
    }
}
