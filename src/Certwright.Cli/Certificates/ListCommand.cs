namespace Certwright.Cli.Certificates;

internal sealed class ListCommand : CliCommand
{
    private readonly Selection _selection;

    public ListCommand()
        : base(
            "list",
            "Show how each site's certificate stands. It orders nothing.",
            "list",
            "list --tenant t42 --json"
        ) => _selection = new(this);

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        var (query, problems) = await _selection.CheckAsync(session, cancellationToken);
        var sites = await session.Engine.ListAsync(query, cancellationToken).ToListAsync(cancellationToken);
        session.Terminal.Result(
            sites.ToJson(Describe),
            sites.Count == 0 ? ["There are no sites. `certwright add` adds one."] : Lines(sites)
        );
        return problems.Count > 0 ? ExitCode.BadInput : ExitCode.Done;
    }

    private static JsonObject Describe(SiteStatus status) =>
        new()
        {
            ["subject"] = status.Site.Subject.Value,
            ["altnames"] = status.Site.Altnames.ToJson(name => name.Value),
            ["tenant"] = status.Site.Tenant,
            ["status"] = status.State.Word(),
            ["serial"] = status.Serial,
            ["issuedAt"] = status.IssuedAt.Iso(),
            ["expiresAt"] = status.ExpiresAt.Iso(),
            ["renewAt"] = status.RenewAt.Iso(),
            ["lastError"] = status.LastError?.Message,
            ["wait"] = status.Wait is { } wait
                ? new JsonObject { ["reason"] = wait.Reason, ["until"] = Formats.Iso(wait.Until) }
                : null,
            ["deliveries"] = status.Deliveries.ToJson(DeliveryReport.Describe),
        };

    private static IEnumerable<string> Lines(List<SiteStatus> sites) =>
        Formats
            .Table(sites.Select(Row).Prepend(["SUBJECT", "TENANT", "STATUS", "EXPIRES", "RENEWS", "OTHER NAMES"]))
            .Concat(
                sites
                    .Where(status => status.LastError is not null)
                    .Select(status => $"\n{status.Site.Subject}: {status.LastError}")
            )
            .Concat(
                sites
                    .Where(status => status.Wait is not null)
                    .Select(status =>
                        $"\n{status.Site.Subject}: {status.Wait!.Reason}\n  Its turn: {Formats.Iso(status.Wait.Until)}"
                    )
            )
            .Concat(DeliveryLines([.. sites.SelectMany(status => status.Deliveries)]));

    private static IEnumerable<string> DeliveryLines(List<DeliveryStatus> deliveries)
    {
        var counts = deliveries
            .CountBy(delivery => delivery.State)
            .Select(count => $"{count.Value} {count.Key.Word()}");
        var summary = deliveries.Count == 0 ? [] : new[] { $"Deliveries: {string.Join(", ", counts)}." };
        return summary.Concat(DeliveryReport.Explain(deliveries)).Select(paragraph => $"\n{paragraph}");
    }

    private static string?[] Row(SiteStatus status) =>
        [
            status.Site.Subject.Value,
            status.Site.Tenant,
            status.State.Word(),
            status.ExpiresAt.Iso(),
            status.RenewAt.Iso(),
            string.Join(", ", status.Site.Altnames.Skip(1)),
        ];
}
