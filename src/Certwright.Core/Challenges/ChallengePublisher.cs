using Certwright.Configuration;
using Certwright.Plugins;
using Certwright.Storage;

namespace Certwright.Challenges;

/// <summary>Sets and removes one site's proofs, one writer at a time where a provider replaces whole sets.</summary>
internal sealed class ChallengePublisher(EngineParts engine, SitePlan plan)
{
    private readonly ChallengeSelector _choice = new(engine, plan);

    /// <summary>Finds the challenge's plugin, and for DNS where its record belongs.</summary>
    public async Task<PreparedChallenge> PrepareAsync(Challenge challenge, CancellationToken cancellationToken)
    {
        var plugin = await PluginAsync(challenge.Type, cancellationToken).ConfigureAwait(false);
        return new(
            plugin is not null && ChallengeSelector.IsDns(challenge.Type)
                ? await engine.Dns.PlaceAsync(challenge, plugin, plan, cancellationToken).ConfigureAwait(false)
                : challenge,
            plugin
        );
    }

    /// <summary>Keeps everyone else off a plugin that holds one proof at a time.</summary>
    public async Task<HeldLease> ReserveAsync(
        PluginHandle<IChallengeHandler> plugin,
        CancellationToken cancellationToken
    ) =>
        await (await engine.StoreProvider.GetDefaultAsync(cancellationToken).ConfigureAwait(false))
            .Leases.TakeAsync($"plugin {plugin.Module}", cancellationToken)
            .ConfigureAwait(false);

    public Task SetAsync(PreparedChallenge proof, CancellationToken cancellationToken) =>
        WriteAsync(proof, "set", (plugin, token) => plugin.SetAsync(proof.Challenge, token), cancellationToken);

    /// <summary>Tries every one, and gives those that are still there. A failure is a warning, so that it cannot hide the order's own.</summary>
    public async Task<IReadOnlyList<PublishedChallenge>> RemoveAsync(
        IEnumerable<PreparedChallenge> proofs,
        CancellationToken cancellationToken
    ) =>
        [
            .. (
                await Task.WhenAll(
                        proofs
                            .Where(proof => proof.Plugin is not null)
                            .Select(proof =>
                                TryRemoveAsync(new(proof.Plugin!.Module, proof.Challenge), proof, cancellationToken)
                            )
                    )
                    .ConfigureAwait(false)
            ).OfType<PublishedChallenge>(),
        ];

    /// <summary>The same, for proofs that an earlier job recorded.</summary>
    public async Task<IReadOnlyList<PublishedChallenge>> RemoveLeftAsync(
        IEnumerable<PublishedChallenge> proofs,
        CancellationToken cancellationToken
    ) =>
        [
            .. (
                await Task.WhenAll(proofs.Select(left => TryRemoveAsync(left, null, cancellationToken)))
                    .ConfigureAwait(false)
            ).OfType<PublishedChallenge>(),
        ];

    private async Task<PluginHandle<IChallengeHandler>?> PluginAsync(
        string type,
        CancellationToken cancellationToken
    ) =>
        PluginDescriptor.KindFor(type) is { } kind && _choice.ModuleFor(type) is { } spec
            ? await engine.Plugins.GetAsync<IChallengeHandler>(spec, kind, cancellationToken).ConfigureAwait(false)
            : null;

    private async Task<PublishedChallenge?> TryRemoveAsync(
        PublishedChallenge left,
        PreparedChallenge? proof,
        CancellationToken cancellationToken
    )
    {
        var (challenge, isLeftover) = (left.Challenge, proof is null);
        try
        {
            proof ??= new(challenge, await PluginAsync(challenge.Type, cancellationToken).ConfigureAwait(false));
            if (proof.Plugin?.Module != left.Module)
            {
                engine.Events.Warn(
                    plan.Site,
                    $"{left.Module} left a proof at {challenge.RecordName ?? challenge.Token}, and the site no longer uses that plugin. Remove it by hand."
                );
                return null;
            }

            // Such a plugin may clear whatever value it holds, which by now can be another order's.
            await using var hold =
                isLeftover && proof.Plugin.Traits.OneAtATime
                    ? await ReserveAsync(proof.Plugin, cancellationToken).ConfigureAwait(false)
                    : null;
            await WriteAsync(
                    proof,
                    "remove",
                    (plugin, token) => plugin.RemoveAsync(challenge, token),
                    cancellationToken
                )
                .ConfigureAwait(false);
            engine.Events.Raise(new ChallengeRemoveEvent(plan.Site, challenge));
            return null;
        }
        catch (Exception e) when (e is CertwrightException or OperationCanceledException)
        {
            engine.Events.Warn(
                plan.Site,
                $"The proof for {challenge.Name} is still published, and will be removed later. {e.Message}"
            );
            return left;
        }
    }

    private async Task WriteAsync(
        PreparedChallenge proof,
        string verb,
        Func<IChallengeHandler, CancellationToken, Task> write,
        CancellationToken cancellationToken
    )
    {
        if (proof.Plugin is not { } plugin)
        {
            return;
        }

        var guarded = plugin.Traits.WriteScope switch
        {
            WriteScope.Zone => $"dns zone {proof.Challenge.Zone ?? plugin.Module}",
            WriteScope.Name => $"dns name {proof.Challenge.RecordName}",
            _ => null,
        };
        await using var hold = guarded is null
            ? null
            : await (await engine.StoreProvider.GetDefaultAsync(cancellationToken).ConfigureAwait(false))
                .Leases.TakeAsync(guarded, cancellationToken)
                .ConfigureAwait(false);
        await plugin
            .CallAsync(
                $"{verb} the proof for {proof.Challenge.Name}",
                token => write(plugin.Instance, token),
                cancellationToken
            )
            .ConfigureAwait(false);
    }
}
