namespace Certwright.Cli.Certificates;

/// <summary>Deliveries as <c>list</c>, <c>renew</c> and <c>deliver</c> show them.</summary>
internal sealed class DeliveryReport(IReadOnlyList<DeliveryStatus> deliveries)
{
    /// <summary>
    /// In a larger fleet, targets that were up to date are only counted, and so are further failing sites.
    /// </summary>
    private const int MostListed = 20;

    public bool HasFailingTargets => deliveries.Any(delivery => delivery.IsFailingTarget);

    public static JsonObject Describe(DeliveryStatus delivery) =>
        new()
        {
            ["target"] = delivery.Target,
            ["state"] = delivery.State.Word(),
            ["serial"] = delivery.Serial,
            ["error"] = delivery.Error?.Message,
            ["remedy"] = delivery.Error?.Remedy,
            ["retryAt"] = delivery.Error?.RetryAt.Iso(),
            ["event"] = delivery.Event,
            ["location"] = delivery.Location,
        };

    public static bool NeedsExplaining(DeliveryStatus delivery) =>
        delivery.Error is not null || delivery.Event is not null;

    /// <summary>A paragraph for each cause, since one failed reload fails every site of its batch.</summary>
    public static IEnumerable<string> Explain(IEnumerable<DeliveryStatus> deliveries) =>
        deliveries
            .Where(NeedsExplaining)
            .GroupBy(delivery => (delivery.Target, delivery.Event, delivery.Error?.Message))
            .Select(same => $"{SubjectsOf([.. same])}: {Cause(same.First())}");

    /// <param name="session">Where to write.</param>
    /// <param name="reported">The problems that were shown already.</param>
    public void WriteFailures(Session session, IReadOnlyList<ConfigProblem> reported)
    {
        var shown = reported.Select(problem => problem.ToString()).ToHashSet();
        var failing = deliveries.Where(each =>
            each.IsFailingTarget && !each.Error!.Message.Split('\n').All(shown.Contains)
        );
        foreach (var paragraph in Explain(failing))
        {
            session.Terminal.Error(paragraph);
        }
    }

    public IEnumerable<string> Rows(bool all)
    {
        var listed = deliveries.Where(each => all || deliveries.Count <= MostListed || WordFor(each) != "unchanged");
        return Formats.Table(
            listed.Select(each =>
                new[] { WordFor(each), each.Subject?.Value, each.Target, each.Event ?? each.Location }
            )
        );
    }

    /// <summary>One line, or none when there are no deliveries.</summary>
    public IEnumerable<string> Summary()
    {
        var counts = deliveries.CountBy(WordFor).OrderBy(count => count.Key, StringComparer.Ordinal);
        return deliveries.Count == 0
            ? []
            : [$"Deliveries: {string.Join(", ", counts.Select(c => $"{c.Value} {c.Key}"))}."];
    }

    private static string WordFor(DeliveryStatus delivery) =>
        delivery is { State: DeliveryState.Delivered, Changed: false } ? "unchanged" : delivery.State.Word();

    private static string Cause(DeliveryStatus delivery) =>
        delivery switch
        {
            { Event: null } => $"the target {delivery.Target} is failing. {delivery.Error}",
            { Error: null } => $"{delivery.Event} waits for {delivery.Target}.",
            _ => $"{delivery.Event} waits for {delivery.Target}, which failed: {delivery.Error}",
        };

    private static string SubjectsOf(List<DeliveryStatus> deliveries)
    {
        var subjects = deliveries.Select(delivery => delivery.Subject).Distinct().ToList();
        var rest = subjects.Count > MostListed ? $" and {subjects.Count - MostListed} more" : "";
        return string.Join(", ", subjects.Take(MostListed)) + rest;
    }
}
