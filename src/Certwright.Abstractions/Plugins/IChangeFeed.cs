namespace Certwright;

/// <summary>
/// A manager or store that tells of changes, whichever process made them. A manager tells of sites that were added,
/// changed or removed, though not of schedules; a store tells of certificates. A needless notice is harmless, a missed
/// one is not.
/// </summary>
public interface IChangeFeed
{
    /// <summary>
    /// Streams notices until cancelled. The first has no subject, and comes as soon as no later change can be missed.
    /// </summary>
    IAsyncEnumerable<ChangeNotice> WatchAsync(ChangeQuery query, CancellationToken cancellationToken);
}

/// <summary>Asks for all changes from now on.</summary>
public sealed record ChangeQuery;

/// <summary>Something changed.</summary>
/// <param name="Subject">
/// The site, or null for "anything may have": after a gap in the feed, a large batch or new defaults.
/// </param>
public sealed record ChangeNotice(DomainName? Subject);
