namespace Certwright.Cli.Sites;

internal sealed class RemoveCommand : CliCommand
{
    private readonly Option<DomainName> _subject = Flags.Subject("The site to remove.", required: true);

    public RemoveCommand()
        : base(
            "remove",
            "Stop serving and renewing a site. Its certificate stays in the store.",
            "remove --subject shop.example.com"
        ) => Add(_subject);

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        session.RequireConfig();
        var name = session.Get(_subject)!;
        var site = await session.Engine.Sites.RemoveAsync(name.Value, cancellationToken)
            ?? throw await session.UnknownSiteAsync(name, cancellationToken);
        SiteJson.Report(
            session,
            site,
            $"Removed {name}. Its certificate stays valid and in the store; `certwright revoke` revokes it."
        );
        return ExitCode.Done;
    }
}
