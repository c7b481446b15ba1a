namespace Certwright.Cli.Diagnostics;

internal sealed class CheckCommand : CliCommand
{
    private readonly Argument<string> _name = new("NAME")
    {
        Description = "A name of a site, or one that you plan to add.",
    };

    public CheckCommand()
        : base(
            "check",
            "Find what would stop an order for a name, and say how to fix it. It orders nothing.",
            "check shop.example.com",
            "check '*.example.com' --json"
        ) => Add(_name);

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        if (!DomainName.TryParse(session.Get(_name), out var checkedName, out var problem))
        {
            throw new UsageException(problem);
        }

        session.RequireConfig();
        var findings = await session.Engine.CheckAsync(checkedName.Value, cancellationToken);
        var errors = findings.Count(finding => finding.Severity == FindingSeverity.Error);
        var verdict =
            errors == 0
                ? $"Nothing was found that would stop an order for {checkedName}."
                : $"{Formats.Count(errors, "error")} would stop an order for {checkedName}.";
        session.Terminal.Result(findings.ToJson(FindingReport.Describe), FindingReport.Lines(findings).Append(verdict));
        return FindingReport.ExitCodeOf(findings);
    }
}
