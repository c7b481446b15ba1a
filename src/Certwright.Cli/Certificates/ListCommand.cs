using Certwright.Configuration;

namespace Certwright.Cli.Certificates;

internal sealed class ListCommand : CliCommand
{
    private readonly Selection _selection;

    public ListCommand()
        : base(
            "list",
            "Show the status of each site's certificate. It orders nothing.",
            "list",
            "list --tenant t42 --json"
        ) => _selection = new(this);

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        var (query, problems) = await _selection.BeginAsync(session, onlyDue: false, cancellationToken);
        var config = await session.Engine.Config.GetAsync(cancellationToken);
        using var json = session.Terminal.Json ? new JsonListWriter() : null;
        var table = new StatusTable();
        await foreach (var status in session.Engine.ListAsync(query, cancellationToken))
        {
            if (status.Stage != SiteStage.Unverified)
            {
                problems.Check(config.PlanFor(status.Site));
            }

            if (json is null)
            {
                table.Add(status);
            }
            else
            {
                json.Add(Describe(status));
            }
        }

        await problems.AddLeftOutAsync(cancellationToken);
        if (json is null)
        {
            table.End();
        }
        else
        {
            json.End();
        }

        return problems.All.Count > 0 ? ExitCode.BadInput : ExitCode.Done;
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
}
