namespace Certwright.Issuance;

/// <summary>How one attempt of a job ended: a <see cref="LookAttempt"/>, or an <see cref="IssueAttempt"/>.</summary>
internal abstract record AttemptResult
{
    private AttemptResult() { }

    /// <summary>The job is over, and its schedule is written.</summary>
    public sealed record Finished(RenewalResult Result) : AttemptResult;

    /// <summary>Another process holds the site's lease, or took it over. The job pauses, and reads again.</summary>
    public sealed record NoLease : AttemptResult;

    /// <summary>The site needs another attempt at once, as when a look has found that it may order.</summary>
    public sealed record DecideAgain : AttemptResult;
}
