namespace Certwright.Cli.Sites;

internal sealed class VerifyCommand : CliCommand
{
    private readonly Option<DomainName> _subject = Flags.Subject(
        "The site, or the unverified domain, to check.",
        required: true
    );
    private readonly Option<string> _tenant = Claims.TenantFlag();

    public VerifyCommand()
        : base(
            "verify",
            "Check a site's DNS records now, and order if they are right. It exits with 1 until the site is served.",
            "verify --subject shop.example.com"
        )
    {
        Add(_subject);
        Add(_tenant);
    }

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        session.RequireConfig();
        var (subject, tenant) = (session.Get(_subject)!, session.Get(_tenant));
        await Claims.RequireAsync(session, subject, tenant, cancellationToken);
        var status = await Claims
            .ViewOf(session, tenant)
            .VerifyAsync(subject.Value, Timeout.InfiniteTimeSpan, cancellationToken);
        Claims.Report(session, status);
        var isServed = status is { Stage: SiteStage.Active, LastError: null, UnverifiedNames.Count: 0 };
        return isServed ? ExitCode.Done : ExitCode.Failed;
    }
}
