namespace Certwright.TestKit;

/// <summary>What a kit found.</summary>
public sealed class KitReport
{
    internal KitReport(
        string kit,
        IReadOnlyList<CheckResult> results,
        IReadOnlyDictionary<string, bool> features,
        IReadOnlyList<string> notes
    )
    {
        Kit = kit;
        Results = results;
        Features = features;
        Notes = notes;
    }

    /// <summary>Which kit ran: <c>manager</c>, <c>store</c>, <c>http-01</c> or <c>dns-01</c>.</summary>
    public string Kit { get; }

    /// <summary>Every check, in the order in which they ran.</summary>
    public IReadOnlyList<CheckResult> Results { get; }

    /// <summary>
    /// Each optional feature, and whether the plugin has it. Empty when the plugin could not be created.
    /// </summary>
    public IReadOnlyDictionary<string, bool> Features { get; }

    /// <summary>What else to know, such as data that the kit could not clean up.</summary>
    public IReadOnlyList<string> Notes { get; }

    /// <summary>Whether no check failed.</summary>
    public bool Passed => Count(CheckOutcome.Failed) == 0;

    private string Summary =>
        $"{Kit} kit: {Count(CheckOutcome.Passed)} passed, {Count(CheckOutcome.Failed)} failed, "
        + $"{Count(CheckOutcome.Skipped)} skipped";

    /// <summary>Fails the calling test, in any test framework, unless <see cref="Passed"/>.</summary>
    /// <exception cref="KitFailedException">A check failed; the message describes each that did.</exception>
    public void ThrowIfFailed()
    {
        if (!Passed)
        {
            throw new KitFailedException(
                this,
                $"{Summary}\n{string.Join('\n', Results.Where(result => result.Outcome == CheckOutcome.Failed))}"
            );
        }
    }

    /// <summary>Gives the checks, the features, the notes and a summary, for a person to read.</summary>
    public override string ToString()
    {
        var checks = Results.Select(result => result.ToString());
        var features = Features.Select(each => $"feature {each.Key}: {(each.Value ? "supported" : "not supported")}");
        var notes = Notes.Select(note => $"note: {note}");
        return string.Join('\n', checks.Concat(features).Concat(notes).Append(Summary));
    }

    private int Count(CheckOutcome outcome) => Results.Count(result => result.Outcome == outcome);
}
