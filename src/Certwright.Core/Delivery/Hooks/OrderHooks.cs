using Certwright.Events;

namespace Certwright.Delivery;

internal sealed class OrderHooks(
    DeliveryConfig config,
    HookDispatcher dispatcher,
    Lazy<ChallengeHooks> challengeHooks,
    Lazy<OwedDeliveries> owed
) : IOrderHooks
{
    // Disposing this stream does nothing.
    private static readonly Task<IDisposable> NoBatch = Task.FromResult<IDisposable>(Stream.Null);

    public Task AnnounceAsync(CertEvent coming, string? previousSerial)
    {
        var ofTargets = coming.Site is { } site ? AnnounceToTargetsAsync(site, coming.Serial) : Task.CompletedTask;
        return Task.WhenAll(ofTargets, dispatcher.AnnounceAsync(coming, previousSerial));
    }

    public Task AnnounceToTargetsAsync(Site site, string serial) =>
        config.TargetsOf(site).Count > 0 ? owed.Value.NoteComingAsync(site, serial) : Task.CompletedTask;

    public Task<IDisposable> EnterChallengesAsync(Site site, CancellationToken cancellationToken)
    {
        var hooks = config.HooksOf(site).Where(hook => hook.Settings.When is not null).ToList();
        return hooks.Count == 0 ? NoBatch : challengeHooks.Value.EnterAsync(site, hooks, cancellationToken);
    }

    /// <summary>Runs the <c>after-challenges</c> hooks that are owed, without waiting for more orders.</summary>
    public Task EndBatchAsync(CancellationToken cancellationToken) =>
        challengeHooks.IsValueCreated ? challengeHooks.Value.EndBatchAsync(cancellationToken) : Task.CompletedTask;
}
