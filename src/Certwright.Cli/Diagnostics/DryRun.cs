namespace Certwright.Cli.Diagnostics;

/// <summary>
/// <c>renew --dry-run</c>. Its JSON is that of <c>renew</c> with more keys, so one script reads both.
/// </summary>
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
        var due = checks.Count(check => check.IsDue);
        var summary =
            $"{Formats.Count(checks.Count, "site")} checked: {due} due, {failing} would fail. Nothing was ordered.";
        var lines = checks.SelectMany(check => Lines(check, session.Verbose));
        session.Terminal.Result(checks.ToJson(Describe), lines.Append(summary));
        return FindingReport.ExitCodeOf(checks.SelectMany(check => check.Findings));
    }

    private static JsonObject Describe(SiteCheck check)
    {
        var error = check.Findings.FirstError();
        var outcome = error is null ? RenewalOutcome.Unchanged : RenewalOutcome.Failed;
        return new()
        {
            ["subject"] = check.Subject.Value,
            ["outcome"] = outcome.Word(),
            ["error"] = error?.Message,
            ["remedy"] = error?.Remedy,
            ["due"] = check.IsDue,
            ["findings"] = check.Findings.ToJson(FindingReport.Describe),
        };
    }

    private static IEnumerable<string> Lines(SiteCheck check, bool all)
    {
        var due = check.IsDue ? "due" : "not due";
        var verdict = check.Findings.FirstError() is null ? "would work" : "would fail";
        var shown = check.Findings.Where(finding => all || finding.Severity != FindingSeverity.Ok);
        return FindingReport.Lines(shown).Select(line => $"  {line}").Prepend($"{check.Subject}: {due}, {verdict}");
    }
}
