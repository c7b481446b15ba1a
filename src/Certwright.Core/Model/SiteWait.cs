namespace Certwright;

/// <summary>Why a site that is due has not been ordered yet. A wait is no failure.</summary>
public sealed record SiteWait
{
    internal SiteWait(string reason, DateTimeOffset until) => (Reason, Until) = (reason, until);

    /// <summary>The rate limit that it waits for, or what the CA said.</summary>
    public string Reason { get; internal init; }

    /// <summary>When it expects to be ordered. More urgent sites may go first.</summary>
    public DateTimeOffset Until { get; }
}

/// <summary>
/// A <see cref="SiteWait"/> in a site's notes. A line can be of any length, so a wrong clock is told by its start.
/// </summary>
internal sealed record WaitNote(string Reason, DateTimeOffset Since, DateTimeOffset Until)
{
    public SiteWait? At(DateTimeOffset now) =>
        now < Until && !StoredTime.IsFromFuture(Since, TimeSpan.Zero, now) ? new(Reason, Until) : null;
}
