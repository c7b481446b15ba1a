namespace Certwright.Telemetry;

internal sealed record SiteExpiry(string Subject, DateTimeOffset ExpiresAt, DateTimeOffset? RenewAt);

/// <summary>
/// The sites that get a series of their own, however large the fleet. Expired ones have a share of their own, so that
/// any number of them hides no site that can still be saved.
/// </summary>
internal sealed class ExpiringSites
{
    public const int MostValid = 500;
    public const int MostExpired = 100;

    // Each drops the site that is furthest from its expiry.
    private readonly PriorityQueue<SiteExpiry, TimeSpan> _valid = new();
    private readonly PriorityQueue<SiteExpiry, TimeSpan> _expired = new();

    public DateTimeOffset? Nearest { get; private set; }

    /// <summary>Whether a site that expires after all of these would be left out.</summary>
    public bool IsFull => _valid.Count == MostValid;

    public IEnumerable<SiteExpiry> Sites =>
        _expired.UnorderedItems.Concat(_valid.UnorderedItems).Select(item => item.Element);

    public void Add(SiteExpiry site, DateTimeOffset now)
    {
        Nearest = Nearest < site.ExpiresAt ? Nearest : site.ExpiresAt;
        var (kept, most) = site.ExpiresAt > now ? (_valid, MostValid) : (_expired, MostExpired);
        kept.Enqueue(site, -(site.ExpiresAt - now).Duration());
        if (kept.Count > most)
        {
            kept.Dequeue();
        }
    }
}
