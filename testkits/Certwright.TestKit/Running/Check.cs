namespace Certwright.TestKit;

/// <summary>One rule of a contract: how to try it, and what to tell an author who broke it.</summary>
internal sealed record Check<TRun>(string Name, Func<TRun, Task> Body, string Remedy);

/// <summary>Ends a check as failed.</summary>
internal sealed class CheckFailedException(string expected, string actual) : Exception(actual)
{
    public string Expected { get; } = expected;
}

/// <summary>Ends a check that does not apply.</summary>
internal sealed class CheckSkippedException(string reason) : Exception(reason);
