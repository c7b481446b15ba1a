using Certwright.Configuration;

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

    internal static JsonObject Describe(SiteStatus status) =>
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
            ["errorCode"] = status.LastError?.Code,
            ["remedy"] = status.LastError?.Remedy,
            ["stage"] = status.Stage.Word(),
            ["unverifiedNames"] = status.UnverifiedNames.ToJson(name => name.Value),
            ["uploaded"] = status.IsUploaded,
            ["metadata"] = SiteExtras.MetadataOf(status.Site),
            ["wait"] = status.Wait is { } wait
                ? new JsonObject { ["reason"] = wait.Reason, ["until"] = Formats.Iso(wait.Until) }
                : null,
            ["deliveries"] = status.Deliveries.ToJson(DeliveryReport.Describe),
        };

    private static IEnumerable<string> Lines(List<SiteStatus> sites) =>
        Formats
            .Table(Rows(sites))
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

    // The stage adds nothing to the status until some site waits for its owner.
    private static IEnumerable<string?[]> Rows(List<SiteStatus> sites)
    {
        string?[] heading = ["SUBJECT", "TENANT", "STATUS", "EXPIRES", "RENEWS", "OTHER NAMES"];
        if (sites.TrueForAll(status => status.Stage is SiteStage.Issuing or SiteStage.Active))
        {
            return sites.Select(Row).Prepend(heading);
        }

        return sites.Select(string?[] (status) => [.. Row(status), status.Stage.Word()]).Prepend([.. heading, "STAGE"]);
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
