namespace Certwright.TestKit;

/// <summary>How one check ended.</summary>
/// <param name="Name">The check's name, as <see cref="KitOptions.Only"/> takes it.</param>
/// <param name="Outcome">Whether it passed.</param>
public sealed record CheckResult(string Name, CheckOutcome Outcome)
{
    /// <summary>For a failure, the last calls to the plugin, oldest first.</summary>
    public IReadOnlyList<string> Steps { get; init; } = [];

    /// <summary>For a failure, what the contract asks for.</summary>
    public string? Expected { get; init; }

    /// <summary>For a failure, what came back.</summary>
    public string? Actual { get; init; }

    /// <summary>For a failure, how to fix it.</summary>
    public string? Remedy { get; init; }

    /// <summary>For a skipped check, why it does not apply.</summary>
    public string? Reason { get; init; }

    /// <summary>Gives one line, or for a failure several.</summary>
    public override string ToString() =>
        Outcome switch
        {
            CheckOutcome.Passed => $"pass  {Name}",
            CheckOutcome.Skipped => $"skip  {Name}: {Reason}",
            _ => $"""
                FAIL  {Name}
                      did:      {string.Join("\n                ", Steps)}
                      expected: {Expected}
                      got:      {Actual}
                      fix:      {Remedy}
                """,
        };
}

/// <summary>The ways in which a check can end.</summary>
public enum CheckOutcome
{
    /// <summary>The plugin kept the contract.</summary>
    Passed,

    /// <summary>The plugin broke the contract, threw or hung.</summary>
    Failed,

    /// <summary>The check does not apply to this plugin, or could not see its effect.</summary>
    Skipped,
}
