using Certwright.Configuration;

namespace Certwright.Cli.Certificates;

/// <summary>
/// What <c>renew</c> writes. It follows the engine's pass over the sites, and checks each on the way.
/// </summary>
internal sealed class RenewalReport(Session session, ProblemLog problems, bool onlyDue) : IRenewalListener, IDisposable
{
    /// <summary>In a larger fleet, the sites that were left alone are only counted.</summary>
    private const int MostListed = 20;

    private readonly JsonListWriter? _json = session.Terminal.Json ? new() : null;
    private readonly List<RenewalResult> _listedEarly = [];
    private bool _usesLocalCa;

    /// <summary>How many unchanged sites the engine's results leave out.</summary>
    public int EarlyCount { get; private set; }

    public void Found(SitePlan plan)
    {
        problems.Check(plan);
        _usesLocalCa |= plan.Settings.Directory.IsLocal;
    }

    public void TakeEarly(RenewalResult result)
    {
        EarlyCount++;
        _json?.Add(Describe(result));
        if (_json is null && (session.Verbose || EarlyCount <= MostListed))
        {
            _listedEarly.Add(result);
        }
    }

    public void Write(IReadOnlyList<RenewalResult> results)
    {
        var shown = problems.All.Select(problem => problem.ToString()).ToHashSet();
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

        var deliveries = new DeliveryReport([.. results.SelectMany(result => result.Deliveries)]);
        deliveries.WriteFailures(session, problems.All);
        if (_json is null)
        {
            Terminal.WriteLines(Lines(results, deliveries));
            return;
        }

        foreach (var result in results)
        {
            _json.Add(Describe(result));
        }

        _json.End();
    }

    public void Dispose() => _json?.Dispose();

    private static JsonObject Describe(RenewalResult result) =>
        new()
        {
            ["subject"] = result.Subject.Value,
            ["outcome"] = result.Outcome.Word(),
            ["error"] = result.Error?.Message,
            ["remedy"] = result.Error?.Remedy,
            ["retryAt"] = result.Error?.RetryAt.Iso(),
            ["path"] = result.Folder,
            ["deliveries"] = result.Deliveries.ToJson(DeliveryReport.Describe),
        };

    private static string[] Row(RenewalResult result) =>
        [result.Outcome.Word(), result.Subject.Value, result.Folder ?? ""];

    private static bool IsNewWithoutFiles(RenewalResult result) =>
        result is { Outcome: RenewalOutcome.Issued or RenewalOutcome.Renewed, Deliveries.Count: 0, Folder: null };

    private IEnumerable<string> Lines(IReadOnlyList<RenewalResult> results, DeliveryReport deliveries)
    {
        var all = session.Verbose || EarlyCount + results.Count <= MostListed;
        var listed = _listedEarly.Concat(results).Where(result => all || result.Outcome != RenewalOutcome.Unchanged);
        foreach (var line in Formats.Table(listed.Select(Row)))
        {
            yield return line;
        }

        foreach (var line in deliveries.Summary().Prepend(Summary(results)))
        {
            yield return line;
        }

        if (results.Any(IsNewWithoutFiles))
        {
            yield return "The certificates are in the store. `certwright export` writes them as files.";
        }

        var root = session.Engine.Config.Paths.LocalCaRootFile;
        if (_usesLocalCa && File.Exists(root))
        {
            yield return $"The local CA is for development. To accept its certificates, a client must trust {root}";
        }
    }

    private string Summary(IReadOnlyList<RenewalResult> results)
    {
        var total = EarlyCount + results.Count;
        if (total == 0)
        {
            return onlyDue ? "No site is due." : "There are no sites to renew. `certwright add` adds one.";
        }

        var counts = results
            .Select(result => result.Outcome)
            .Concat(Enumerable.Repeat(RenewalOutcome.Unchanged, EarlyCount))
            .CountBy(outcome => outcome)
            .OrderBy(count => count.Key)
            .Select(count => $"{count.Value} {count.Key.Word()}");
        return $"{Formats.Count(total, "site")}: {string.Join(", ", counts)}.";
    }
}
