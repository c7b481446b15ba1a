namespace Certwright;

/// <summary>Why a site that is due has not been ordered yet. A wait is no failure.</summary>
/// <param name="Reason">The limit, or what the CA said.</param>
/// <param name="Until">When its turn is. More urgent sites may put that off.</param>
public sealed record SiteWait(string Reason, DateTimeOffset Until);

/// <summary>
/// A <see cref="SiteWait"/> in a site's notes. A line can be of any length, so a wrong clock is told by its start.
/// </summary>
internal sealed record WaitNote(string Reason, DateTimeOffset Since, DateTimeOffset Until)
{
    public SiteWait? At(DateTimeOffset now) =>
        now < Until && !StoredTime.IsFromFuture(Since, TimeSpan.Zero, now) ? new(Reason, Until) : null;
}
