using System.Runtime.CompilerServices;
using Certwright.Configuration;
using Certwright.Dns;
using Certwright.Events;
using Certwright.Plugins;
using Certwright.Storage;

namespace Certwright.Challenges;

/// <summary>Sets and removes challenge responses, one writer at a time where a provider replaces whole sets.</summary>
internal sealed class ChallengePublisher(
    ChallengeSelector selector,
    PluginHost plugins,
    StoreProvider stores,
    DnsResolvers resolvers,
    ZoneLists zones,
    EventBus events
)
{
    // The challenges that a plugin has set in this process. Of any other, nobody knows whether it was ever published.
    private readonly ConditionalWeakTable<Challenge, object?> _published = [];

    /// <summary>Finds the challenge's plugin, and for DNS where its record belongs.</summary>
    public async Task<PreparedChallenge> PrepareAsync(
        SitePlan plan,
        Challenge challenge,
        CancellationToken cancellationToken
    )
    {
        var plugin = await PluginForAsync(plan, challenge.Type, cancellationToken).ConfigureAwait(false);
        if (plugin is not null && ChallengeKinds.IsDns(challenge.Type))
        {
            var placement = new RecordPlacement(resolvers.For(plan), zones, events, plan, plugin, challenge);
            challenge = await placement.FindAsync(cancellationToken).ConfigureAwait(false);
        }

        return new(challenge, plugin);
    }

    /// <summary>Null when the type needs no plugin, or the site has none for it.</summary>
    public async Task<PluginHandle<IChallengeHandler>?> PluginForAsync(
        SitePlan plan,
        string type,
        CancellationToken cancellationToken
    )
    {
        if (PluginDescriptor.KindFor(type) is not { } kind || selector.ModuleFor(plan, type) is not { } spec)
        {
            return null;
        }

        return await plugins.GetAsync<IChallengeHandler>(spec, kind, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Keeps everyone else off a plugin that holds one value at a time. Other plugins need no lease.</summary>
    public async Task<HeldLease?> ReserveAsync(PreparedChallenge prepared, CancellationToken cancellationToken) =>
        prepared is { NeedsPluginAlone: true, Plugin: { } plugin }
            ? await stores.TakeSharedLeaseAsync($"plugin {plugin.Module}", cancellationToken).ConfigureAwait(false)
            : null;

    public async Task SetAsync(PreparedChallenge prepared, CancellationToken cancellationToken)
    {
        var challenge = prepared.Challenge;
        await WriteAsync(prepared, "set", (plugin, token) => plugin.SetAsync(challenge, token), cancellationToken)
            .ConfigureAwait(false);
        _published.AddOrUpdate(challenge, null);
    }

    /// <summary>Tries to remove each, and gives those that are still there.</summary>
    public Task<IReadOnlyList<PublishedChallenge>> RemoveAsync(
        SitePlan plan,
        IReadOnlyList<PreparedChallenge> challenges,
        CancellationToken cancellationToken
    ) =>
        RemoveEachAsync(plan, PreparedChallenge.ToPublished(challenges), published =>
            RemoveOneAsync(
                plan,
                challenges.First(prepared => prepared.Challenge == published.Challenge),
                cancellationToken
            )
        );

    /// <summary>The same, for those that an earlier job recorded.</summary>
    public Task<IReadOnlyList<PublishedChallenge>> RemoveLeftoversAsync(
        SitePlan plan,
        IEnumerable<PublishedChallenge> leftovers,
        CancellationToken cancellationToken
    ) => RemoveEachAsync(plan, leftovers, leftover => RemoveLeftoverAsync(plan, leftover, cancellationToken));

    // A failure is a warning, so that it cannot hide the order's own.
    private async Task<IReadOnlyList<PublishedChallenge>> RemoveEachAsync(
        SitePlan plan,
        IEnumerable<PublishedChallenge> challenges,
        Func<PublishedChallenge, Task> remove
    )
    {
        var outcomes = await Task.WhenAll(challenges.Select(TryRemoveAsync)).ConfigureAwait(false);
        return [.. outcomes.Where(outcome => !outcome.Removed).Select(outcome => outcome.Published)];

        async Task<(PublishedChallenge Published, bool Removed)> TryRemoveAsync(PublishedChallenge published)
        {
            try
            {
                await remove(published).ConfigureAwait(false);
                return (published, true);
            }
            catch (Exception e) when (e is CertwrightException or OperationCanceledException)
            {
                var name = published.Challenge.Name;
                var state = _published.TryGetValue(published.Challenge, out _)
                    ? $"The challenge for {name} is still published, and will be removed later."
                    : $"The clean-up after a try for {name} failed, and will be repeated later.";
                events.Warn(plan.Site, $"{state} {e.Message}");
                return (published, false);
            }
        }
    }

    private async Task RemoveLeftoverAsync(
        SitePlan plan,
        PublishedChallenge leftover,
        CancellationToken cancellationToken
    )
    {
        var challenge = leftover.Challenge;
        var prepared = new PreparedChallenge(
            challenge,
            await PluginForAsync(plan, challenge.Type, cancellationToken).ConfigureAwait(false)
        );
        if (prepared.Plugin?.Module != leftover.Module)
        {
            var place = challenge.RecordName ?? challenge.Token;
            events.Warn(
                plan.Site,
                $"{leftover.Module} left a challenge at {place}, "
                    + "and the site no longer uses that plugin. Remove it by hand."
            );
            return;
        }

        // Such a plugin may clear whatever value it holds, which by now can be another order's.
        await using var reservation = await ReserveAsync(prepared, cancellationToken).ConfigureAwait(false);
        await RemoveOneAsync(plan, prepared, cancellationToken).ConfigureAwait(false);
    }

    private async Task RemoveOneAsync(SitePlan plan, PreparedChallenge prepared, CancellationToken cancellationToken)
    {
        var challenge = prepared.Challenge;
        await WriteAsync(prepared, "remove", (plugin, token) => plugin.RemoveAsync(challenge, token), cancellationToken)
            .ConfigureAwait(false);
        events.Raise(new ChallengeRemoveEvent(plan.Site, challenge));
    }

    private async Task WriteAsync(
        PreparedChallenge prepared,
        string verb,
        Func<IChallengeHandler, CancellationToken, Task> write,
        CancellationToken cancellationToken
    )
    {
        if (prepared is not (var challenge, { } plugin))
        {
            return;
        }

        var leaseName = plugin.Traits.WriteScope switch
        {
            WriteScope.Zone => $"dns zone {challenge.Zone ?? plugin.Module}",
            WriteScope.Name => $"dns name {challenge.RecordName}",
            _ => null,
        };
        await using var lease = leaseName is null
            ? null
            : await stores.TakeSharedLeaseAsync(leaseName, cancellationToken).ConfigureAwait(false);
        await plugin
            .CallAsync(
                $"{verb} the challenge for {challenge.Name}",
                token => write(plugin.Instance, token),
                cancellationToken
            )
            .ConfigureAwait(false);
    }
}
