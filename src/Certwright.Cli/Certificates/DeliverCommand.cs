namespace Certwright.Cli.Certificates;

internal sealed class DeliverCommand : CliCommand
{
    private readonly Selection _selection;
    private readonly Option<bool> _force = Flags.Switch("--force", "Also deliver to targets that are up to date.");

    public DeliverCommand()
        : base(
            "deliver",
            "Copy the stored certificates to their targets, and retry failed hooks. It orders nothing.",
            "deliver",
            "deliver --subject shop.example.com --force"
        )
    {
        _selection = new(this);
        Add(_force);
    }

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        var (query, problems) = await _selection.CheckAsync(session, cancellationToken);
        var request = new DeliveryRequest { Query = query, Force = session.Get(_force) };
        var deliveries = await session.Engine.DeliverAsync(request, cancellationToken);

        var report = new DeliveryReport(deliveries);
        report.WriteFailures(session, problems);
        session.Terminal.Result(
            deliveries.GroupBy(delivery => delivery.Subject).ToJson(Describe),
            deliveries.Count == 0
                ? ["There is nothing to deliver. Add targets to the defaults or to a site."]
                : report.Rows(session.Verbose).Concat(report.Summary())
        );
        return problems.Count > 0 ? ExitCode.BadInput
            : report.HasFailingTargets ? ExitCode.Failed
            : ExitCode.Done;
    }

    private static JsonObject Describe(IGrouping<DomainName?, DeliveryStatus> site) =>
        new() { ["subject"] = site.Key?.Value, ["deliveries"] = site.ToJson(DeliveryReport.Describe) };
}
