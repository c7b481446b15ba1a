namespace Certwright.Cli.Certificates;

internal sealed class RenewCommand : CliCommand
{
    private readonly Selection _selection;
    private readonly Option<bool> _force = new("--force", "--duplicate")
    {
        Description = "Renew what is not due as well. This counts against the CA's limits.",
    };
    private readonly Option<bool> _dryRun = Flags.Switch(
        "--dry-run",
        "Check each site, due or not, with a trial challenge. Nothing is ordered."
    );

    public RenewCommand()
        : base(
            "renew",
            "Issue the certificates that are missing or due, and deliver them.",
            "renew",
            "renew --subject shop.example.com --force",
            "renew --tenant t42 --json"
        )
    {
        _selection = new(this);
        Add(_force);
        Add(_dryRun);
    }

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        var (query, problems) = await _selection.CheckAsync(session, cancellationToken);
        if (session.Get(_dryRun))
        {
            return Math.Max(
                await Diagnostics.DryRun.RunAsync(session, query, cancellationToken),
                problems.Count > 0 ? ExitCode.BadInput : ExitCode.Done
            );
        }

        var results = await ProgressBar.RunAsync(session.Terminal, "Renewing", report => session.Engine.RenewAsync(
                new()
                {
                    Query = query,
                    Force = session.Get(_force),
                    Progress = ProgressBar.Of<RenewalProgress>(progress => report(StepOf(progress))),
                },
                cancellationToken
            ));

        new RenewalReport(
            results,
            await CertificateLocations.FindAsync(session.Engine, query, cancellationToken)
        ).Write(session, problems);
        return problems.Count > 0
            || results.Any(result => result is { Outcome: RenewalOutcome.Failed, Error.IsConfig: true })
                ? ExitCode.BadInput
            : results.Any(HasFailed) ? ExitCode.Failed
            : ExitCode.Done;
    }

    private static bool HasFailed(RenewalResult result) =>
        result.Outcome == RenewalOutcome.Failed || result.Deliveries.Any(delivery => delivery.IsFailingTarget);

    private static Step StepOf(RenewalProgress progress) =>
        new(
            progress.Done,
            progress.Total,
            progress.Result.Outcome == RenewalOutcome.Unchanged
                ? null
                : $"{progress.Result.Subject} {progress.Result.Outcome.Word()}"
        );
}
