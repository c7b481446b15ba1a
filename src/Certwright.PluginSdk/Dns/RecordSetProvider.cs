namespace Certwright.PluginSdk;

/// <summary>
/// A DNS plugin for an API that replaces all the values of a name at once. It declares at least
/// <see cref="WriteScope.Name"/>. After a lost conditional write (<see cref="ApiOutcome.Conflict"/>) or a passing
/// failure, it reads and merges again.
/// </summary>
/// <param name="options">The user's options.</param>
/// <param name="time">The clock for waits.</param>
/// <param name="profile">The provider's defaults and limits.</param>
public abstract class RecordSetProvider(DnsProviderOptions options, TimeProvider time, DnsProviderProfile profile)
    : DnsProvider(options, time, profile, WriteScope.Name)
{
    /// <summary>
    /// Gives the TXT values at exactly this name: none if there is no set. Throw if the read fails, or the write would
    /// drop values.
    /// </summary>
    protected abstract Task<TxtRecordSet> ReadAsync(RecordPlace place, CancellationToken cancellationToken);

    /// <summary>
    /// Replaces the set, or deletes it if no values are left. Make the write conditional on
    /// <see cref="RecordSetChange.Current"/> if the API allows it; if not, send it with <see cref="ApiRetry.Never"/>,
    /// so that what was read is never sent after a wait.
    /// </summary>
    protected abstract Task WriteAsync(RecordSetChange change, CancellationToken cancellationToken);

    /// <summary>
    /// Gives a new value in the API's form, such as <see cref="DnsText.Quote"/>. The default leaves it bare.
    /// </summary>
    protected virtual string Format(string value) => value;

    private protected sealed override async Task<IEnumerable<string>> ReadValuesAsync(
        RecordPlace place,
        CancellationToken cancellationToken
    ) => (await ReadAsync(place, cancellationToken).ConfigureAwait(false)).Values;

    private protected sealed override async Task<PlannedWrite?> PlanSetAsync(
        RecordPlace place,
        string value,
        CancellationToken cancellationToken
    )
    {
        var current = await ReadAsync(place, cancellationToken).ConfigureAwait(false);
        return current.Values.Select(DnsText.Unquote).Contains(value)
            ? null
            : Plan(place, current, [.. current.Values, Format(value)], cancellationToken);
    }

    private protected sealed override async Task<PlannedWrite?> PlanRemoveAsync(
        RecordPlace place,
        string value,
        CancellationToken cancellationToken
    )
    {
        var current = await ReadAsync(place, cancellationToken).ConfigureAwait(false);
        string[] others = [.. current.Values.Where(other => DnsText.Unquote(other) != value)];
        return others.Length == current.Values.Count ? null : Plan(place, current, others, cancellationToken);
    }

    private PlannedWrite Plan(
        RecordPlace place,
        TxtRecordSet current,
        string[] values,
        CancellationToken cancellationToken
    ) =>
        () =>
            WriteAsync(
                new()
                {
                    Place = place,
                    Current = current,
                    Values = values,
                    Ttl = current.Ttl ?? Ttl,
                },
                cancellationToken
            );
}

/// <summary>The TXT values of one name, as they were read.</summary>
/// <param name="Values">Exactly as the API gave them, quoted or bare, so that others' values go back unchanged.</param>
public sealed record TxtRecordSet(IReadOnlyList<string> Values)
{
    /// <summary>The set's time to live in seconds. The default, null, is for a set that does not exist.</summary>
    public int? Ttl { get; init; }

    /// <summary>Whatever else the write needs from the read, such as an ETag. The default is null.</summary>
    public object? State { get; init; }
}

/// <summary>A set to write.</summary>
public sealed record RecordSetChange
{
    /// <summary>Where it goes.</summary>
    public required RecordPlace Place { get; init; }

    /// <summary>The set that it replaces.</summary>
    public required TxtRecordSet Current { get; init; }

    /// <summary>The values to hold, in the API's form. None means that the set must go.</summary>
    public required IReadOnlyList<string> Values { get; init; }

    /// <summary>
    /// The time to live in seconds. A set that exists keeps its own, so that the zone ends as it began.
    /// </summary>
    public required int Ttl { get; init; }
}
