using System.Net;

namespace Certwright.PluginSdk;

/// <summary>
/// What <see cref="RecordProvider"/> and <see cref="RecordSetProvider"/> share: derive from one of those, and add
/// <see cref="IZoneLister"/> if the API lists zones. Every call starts from what the API holds, so it can be repeated
/// by any instance.
/// </summary>
public abstract class DnsProvider : IChallengeHandler, IChallengeTraits
{
    private readonly TimeProvider _time;

    private protected DnsProvider(
        DnsProviderOptions options,
        TimeProvider time,
        DnsProviderProfile profile,
        WriteScope leastScope
    )
    {
        _time = time;
        Ttl = Math.Max(options.Ttl ?? profile.DefaultTtl, profile.MinimumTtl);
        Traits = options.ApplyTo(
            profile.Traits.WriteScope < leastScope ? profile.Traits with { WriteScope = leastScope } : profile.Traits
        );
    }

    /// <summary>A write that has been worked out from a read, and is good only while that read is fresh.</summary>
    private protected delegate Task PlannedWrite();

    /// <inheritdoc/>
    public ChallengeTraits Traits { get; }

    /// <summary>
    /// The time to live of a new record, in seconds: the user's or the default, and no less than the minimum.
    /// </summary>
    protected int Ttl { get; }

    /// <inheritdoc/>
    public Task SetAsync(Challenge challenge, CancellationToken cancellationToken) =>
        ChangeAsync(challenge, PlanSetAsync, cancellationToken);

    /// <inheritdoc/>
    public async Task<IReadOnlyList<string>> GetAsync(Challenge challenge, CancellationToken cancellationToken)
    {
        var place = await LocateAsync(challenge, cancellationToken).ConfigureAwait(false);
        return [.. (await ReadValuesAsync(place, cancellationToken).ConfigureAwait(false)).Select(DnsText.Unquote)];
    }

    /// <inheritdoc/>
    public Task RemoveAsync(Challenge challenge, CancellationToken cancellationToken) =>
        ChangeAsync(challenge, PlanRemoveAsync, cancellationToken);

    /// <summary>
    /// Gives <see cref="RecordPlace.ZoneId"/>, once for each set, get or remove. The default is the zone's name.
    /// </summary>
    protected virtual Task<string> FindZoneIdAsync(string zone, CancellationToken cancellationToken) =>
        Task.FromResult(zone);

    /// <summary>
    /// Makes the name servers serve the zone's changes, for an API with a refresh or notify step. It ends every set and
    /// remove, also one that found nothing to write, since an earlier try may have stopped just before this step.
    /// The default does nothing.
    /// </summary>
    protected virtual Task CommitZoneAsync(RecordPlace place, CancellationToken cancellationToken) =>
        Task.CompletedTask;

    private protected abstract Task<IEnumerable<string>> ReadValuesAsync(
        RecordPlace place,
        CancellationToken cancellationToken
    );

    /// <summary>Reads, and gives the write that is still needed, if any.</summary>
    private protected abstract Task<PlannedWrite?> PlanSetAsync(
        RecordPlace place,
        string value,
        CancellationToken cancellationToken
    );

    /// <inheritdoc cref="PlanSetAsync"/>
    private protected abstract Task<PlannedWrite?> PlanRemoveAsync(
        RecordPlace place,
        string value,
        CancellationToken cancellationToken
    );

    private async Task ChangeAsync(
        Challenge challenge,
        Func<RecordPlace, string, CancellationToken, Task<PlannedWrite?>> plan,
        CancellationToken cancellationToken
    )
    {
        var place = await LocateAsync(challenge, cancellationToken).ConfigureAwait(false);
        await ConvergeAsync(() => plan(place, challenge.Value, cancellationToken), cancellationToken)
            .ConfigureAwait(false);
        await CommitZoneAsync(place, cancellationToken).ConfigureAwait(false);
    }

    private async Task ConvergeAsync(Func<Task<PlannedWrite?>> plan, CancellationToken cancellationToken)
    {
        for (var attempt = 1; await plan().ConfigureAwait(false) is { } write; attempt++)
        {
            try
            {
                await write().ConfigureAwait(false);
                return;
            }
            catch (ApiException e) when (e.CanRetry && Backoff.Before(attempt + 1, e.RetryAt, _time) is { } wait)
            {
                await Task.Delay(wait, _time, cancellationToken).ConfigureAwait(false);
            }
            catch (ApiException e) when (MayBeDoneAlready(e.Status))
            {
                // Each API has its own way to say "it exists already" and "it is gone already". The zone itself tells.
                if (await plan().ConfigureAwait(false) is not null)
                {
                    throw;
                }

                return;
            }
        }
    }

    private async Task<RecordPlace> LocateAsync(Challenge challenge, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        if (
            challenge is not { RecordName: { } name, Zone: { Length: > 0 } zone }
            || !$".{name}".EndsWith($".{zone}", StringComparison.Ordinal)
        )
        {
            throw new CertwrightException(
                $"The {challenge.Type} challenge for {challenge.Name} has no record name inside a zone."
            )
            {
                Remedy = "Name this module under dns-01, and check that the provider hosts the zone.",
            };
        }

        return new()
        {
            Name = name,
            Zone = zone,
            ZoneId = await FindZoneIdAsync(zone, cancellationToken).ConfigureAwait(false),
        };
    }

    private static bool MayBeDoneAlready(HttpStatusCode? status) =>
        status is HttpStatusCode.BadRequest or HttpStatusCode.NotFound or HttpStatusCode.UnprocessableEntity;
}
