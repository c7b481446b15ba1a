namespace Certwright;

/// <summary>A DNS plugin that knows its zones. Without it, the engine finds a record's zone by its SOA.</summary>
public interface IZoneLister
{
    /// <summary>
    /// Gives every zone that the credentials can write, from all pages: lower-case A-labels, with no final dot. The
    /// engine picks among them.
    /// </summary>
    Task<IReadOnlyList<string>> GetZonesAsync(ZoneQuery query, CancellationToken cancellationToken);
}

/// <summary>Asks for the zones.</summary>
/// <param name="RecordNames">
/// The records about to be written. A plugin that cannot list zones may look up only those that could hold these.
/// </param>
public sealed record ZoneQuery(IReadOnlyList<string> RecordNames);
