namespace Certwright.Cli.Diagnostics;

/// <summary><c>renew --dry-run</c>. Its JSON is that of <c>renew</c> with more keys, so one script reads both.</summary>
internal static class DryRun
{
    public static async Task<int> RunAsync(Session session, SiteQuery query, CancellationToken cancellationToken)
    {
        var total = await session.Engine.Sites.FindAsync(query, cancellationToken).CountAsync(cancellationToken);
        var checks = await ProgressBar.RunAsync(session.Terminal, "Checking", async report =>
        {
            var done = new List<SiteCheck>();
            await foreach (var check in session.Engine.DryRunAsync(query, cancellationToken))
            {
                done.Add(check);
                report(new(done.Count, total, $"{check.Subject} checked"));
            }

            return done.OrderBy(check => check.Subject.Value, StringComparer.Ordinal).ToList();
        });

        var failing = checks.Count(check => check.Findings.FirstError() is not null);
        session.Terminal.Result(
            checks.ToJson(Describe),
            checks
                .SelectMany(check => Lines(check, session.Verbose))
                .Append(
                    $"{Formats.Count(checks.Count, "site")} checked: {checks.Count(check => check.IsDue)} due, {failing} would fail. Nothing was ordered."
                )
        );
        return FindingReport.ExitCodeOf(checks.SelectMany(check => check.Findings));
    }

    private static JsonObject Describe(SiteCheck check) =>
        new()
        {
            ["subject"] = check.Subject.Value,
            ["outcome"] = (
                check.Findings.FirstError() is null ? RenewalOutcome.Unchanged : RenewalOutcome.Failed
            ).Word(),
            ["error"] = check.Findings.FirstError()?.Message,
            ["remedy"] = check.Findings.FirstError()?.Remedy,
            ["due"] = check.IsDue,
            ["findings"] = check.Findings.ToJson(FindingReport.Describe),
        };

    private static IEnumerable<string> Lines(SiteCheck check, bool all) =>
        FindingReport
            .Lines(check.Findings.Where(finding => all || finding.Severity != FindingSeverity.Ok))
            .Select(line => $"  {line}")
            .Prepend(
                $"{check.Subject}: {(check.IsDue ? "due" : "not due")}, {(check.Findings.FirstError() is null ? "would work" : "would fail")}"
            );
}
