namespace Certwright.Cli.Certificates;

internal sealed class RenewalReport(IReadOnlyList<RenewalResult> results, CertificateLocations whereabouts)
{
    /// <summary>In a larger fleet, the sites that were left alone are only counted.</summary>
    private const int MostListed = 20;

    private readonly DeliveryReport _deliveries = new([.. results.SelectMany(result => result.Deliveries)]);

    /// <param name="session">Where to write.</param>
    /// <param name="reported">The problems that were shown already.</param>
    public void Write(Session session, IReadOnlyList<ConfigProblem> reported)
    {
        var shown = reported.Select(problem => problem.ToString()).ToHashSet();
        bool IsNew(SiteError? error) => error is not null && !error.Message.Split('\n').All(shown.Contains);

        foreach (var result in results.Where(result => IsNew(result.Error)))
        {
            Action<string> write =
                result.Outcome == RenewalOutcome.Failed ? session.Terminal.Error : session.Terminal.Warn;
            write($"{result.Subject}: {result.Error}");
        }

        foreach (var result in results.Where(result => result.LapseWarning is not null))
        {
            session.Terminal.Warn($"{result.Subject}: {result.LapseWarning}");
        }

        _deliveries.WriteFailures(session, reported);
        session.Terminal.Result(results.ToJson(Describe), Lines(all: session.Verbose || results.Count <= MostListed));
    }

    private JsonObject Describe(RenewalResult result) =>
        new()
        {
            ["subject"] = result.Subject.Value,
            ["outcome"] = result.Outcome.Word(),
            ["error"] = result.Error?.Message,
            ["remedy"] = result.Error?.Remedy,
            ["retryAt"] = result.Error?.RetryAt.Iso(),
            ["path"] = whereabouts.Folders.GetValueOrDefault(result.Subject),
            ["deliveries"] = result.Deliveries.ToJson(DeliveryReport.Describe),
        };

    private IEnumerable<string> Lines(bool all)
    {
        var listed = results.Where(result => all || result.Outcome != RenewalOutcome.Unchanged).ToList();
        foreach (var line in Formats.Table(listed.Select(Row)))
        {
            yield return line;
        }

        foreach (var line in _deliveries.Summary().Prepend(Summary()))
        {
            yield return line;
        }

        if (listed.Any(IsNewWithoutFiles))
        {
            yield return "The certificates are in the store. `certwright export` writes them as files.";
        }

        if (whereabouts.LocalRoot is { } root)
        {
            yield return $"The local CA is for development. To accept its certificates, a client must trust {root}";
        }
    }

    private string[] Row(RenewalResult result) =>
        [result.Outcome.Word(), result.Subject.Value, whereabouts.Folders.GetValueOrDefault(result.Subject, "")];

    private string Summary()
    {
        if (results.Count == 0)
        {
            return "There are no sites to renew. `certwright add` adds one.";
        }

        var counts = results
            .CountBy(result => result.Outcome)
            .OrderBy(count => count.Key)
            .Select(count => $"{count.Value} {count.Key.Word()}");
        return $"{Formats.Count(results.Count, "site")}: {string.Join(", ", counts)}.";
    }

    private bool IsNewWithoutFiles(RenewalResult result) =>
        result.Outcome is RenewalOutcome.Issued or RenewalOutcome.Renewed
        && result.Deliveries.Count == 0
        && !whereabouts.Folders.ContainsKey(result.Subject);
}
