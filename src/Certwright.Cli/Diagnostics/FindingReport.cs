namespace Certwright.Cli.Diagnostics;

/// <summary>How findings are shown, and what they mean for the exit status.</summary>
internal static class FindingReport
{
    public static JsonObject Describe(Finding finding) =>
        new()
        {
            ["severity"] = finding.Severity.Word(),
            ["topic"] = finding.Topic,
            ["message"] = finding.Message,
            ["remedy"] = finding.Remedy,
        };

    public static IEnumerable<string> Lines(IEnumerable<Finding> findings) =>
        from finding in findings
        from line in new[]
        {
            $"{finding.Severity.Word(), -8} {finding.Topic, -8} {finding.Message}",
            finding.Remedy is null ? null : new string(' ', 18) + finding.Remedy,
        }
        where line is not null
        select Harmless.Line(line);

    public static Finding? FirstError(this IEnumerable<Finding> findings) =>
        findings.FirstOrDefault(finding => finding.Severity == FindingSeverity.Error);

    public static int ExitCodeOf(IEnumerable<Finding> findings) =>
        findings
            .Where(finding => finding.Severity == FindingSeverity.Error)
            .Select(finding => finding.Topic == Topics.Config ? ExitCode.BadInput : ExitCode.Failed)
            .DefaultIfEmpty(ExitCode.Done)
            .Max();
}
