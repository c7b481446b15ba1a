namespace Certwright.Cli.Certificates;

internal sealed class RenewCommand : CliCommand
{
    private readonly Selection _selection;
    private readonly Option<bool> _force = new("--force", "--duplicate")
    {
        Description = "Also renew certificates that are not due. This counts against the CA's limits.",
    };
    private readonly Option<bool> _due = Flags.Switch(
        "--due",
        "Read and report only the sites that are due, which is quicker with many sites."
    );
    private readonly Option<bool> _dryRun = Flags.Switch(
        "--dry-run",
        "Check each site, due or not, with a trial challenge. Nothing is ordered."
    );

    public RenewCommand()
        : base(
            "renew",
            "Issue the certificates that are missing or due, and deliver them.",
            "renew",
            "renew --due",
            "renew --subject shop.example.com --force",
            "renew --tenant t42 --json"
        )
    {
        _selection = new(this);
        Add(_due);
        Add(_force);
        Add(_dryRun);
    }

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        var (onlyDue, force) = (session.Get(_due), session.Get(_force));
        if (onlyDue && force)
        {
            // The schedule also makes a site due for a routine look, so this would renew sites at random.
            throw new UsageException("--due and --force cannot be given together.")
            {
                Remedy = "Leave --force out, or pick the sites with --subject or --tenant.",
            };
        }

        var (query, problems) = await _selection.BeginAsync(session, onlyDue, cancellationToken);
        if (session.Get(_dryRun))
        {
            await problems.CheckAllAsync(query, cancellationToken);
            return Math.Max(
                await Diagnostics.DryRun.RunAsync(session, query, cancellationToken),
                problems.All.Count > 0 ? ExitCode.BadInput : ExitCode.Done
            );
        }

        using var report = new RenewalReport(session, problems, onlyDue);
        var request = new RenewalRequest
        {
            Query = query,
            Force = force,
            Listener = report,
        };
        var results = await ProgressBar.RunAsync(session.Terminal, "Renewing", RenewAsync);
        await problems.AddLeftOutAsync(cancellationToken);
        report.Write(results);
        if (
            problems.All.Count > 0
            || results.Any(result => result is { Outcome: RenewalOutcome.Failed, Error.IsConfig: true })
        )
        {
            return ExitCode.BadInput;
        }

        return results.Any(HasFailed) ? ExitCode.Failed : ExitCode.Done;

        Task<IReadOnlyList<RenewalResult>> RenewAsync(Action<Step> show)
        {
            var progress = ProgressBar.Of<RenewalProgress>(done => show(StepOf(done, report.EarlyCount)));
            return session.Engine.RenewAsync(request with { Progress = progress }, cancellationToken);
        }
    }

    private static bool HasFailed(RenewalResult result) =>
        result.Outcome == RenewalOutcome.Failed || result.Deliveries.Any(delivery => delivery.IsFailingTarget);

    private static Step StepOf(RenewalProgress progress, int doneBefore) =>
        new(
            doneBefore + progress.Done,
            doneBefore + progress.Total,
            progress.Result.Outcome == RenewalOutcome.Unchanged
                ? null
                : $"{progress.Result.Subject} {progress.Result.Outcome.Word()}"
        );
}
