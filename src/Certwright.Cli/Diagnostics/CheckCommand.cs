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
        var verdict = VerdictOn(checkedName.Value, findings);
        session.Terminal.Result(findings.ToJson(FindingReport.Describe), FindingReport.Lines(findings).Append(verdict));
        return FindingReport.ExitCodeOf(findings);
    }

    private static string VerdictOn(string name, IReadOnlyList<Finding> findings)
    {
        var errors = findings.Count(finding => finding.Severity == FindingSeverity.Error);
        if (errors > 0)
        {
            return $"{Formats.Count(errors, "error")} would stop an order for {name}.";
        }

        // A challenge that we could not see may still pass at the CA, so it is only a warning.
        return findings.Any(finding => finding is { Severity: FindingSeverity.Warning, Topic: Topics.Challenge })
            ? $"An order for {name} would be tried, but the warnings above may make it fail."
            : $"Nothing was found that would stop an order for {name}.";
    }
}
