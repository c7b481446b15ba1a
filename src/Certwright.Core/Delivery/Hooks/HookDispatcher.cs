using Certwright.Configuration;
using Certwright.Events;

namespace Certwright.Delivery;

/// <summary>
/// Turns events into entries of the hooks that want them. Until one does, the queues are not even made.
/// </summary>
internal sealed class HookDispatcher(
    DeliveryConfig config,
    Lazy<HookQueues> queues,
    Lazy<SiteSources> sources,
    ThisNode node,
    TimeProvider time
)
{
    private static readonly TimeSpan LongestDrain = TimeSpan.FromMinutes(10);
    private static readonly TimeSpan LongestSave = TimeSpan.FromMinutes(1);

    private long _sequence;
    private volatile bool _isClosed;

    public void Dispatch(CertwrightEvent raised)
    {
        if (raised.IsAboutHook || _isClosed)
        {
            return;
        }

        foreach (var (hook, pending) in EntriesFor(raised))
        {
            _ = queues.Value.Add(hook, pending, isSaved: true);
        }
    }

    /// <inheritdoc cref="IOrderHooks.AnnounceAsync"/>
    public Task AnnounceAsync(CertEvent coming, string? previousSerial)
    {
        coming.Time = time.GetUtcNow();
        var saves = EntriesFor(coming)
            .Select(each =>
                queues.Value.Add(
                    each.Hook,
                    each.Event with
                    {
                        Unconfirmed = true,
                        PreviousSerial = previousSerial,
                    },
                    dueAt: coming.Time + LongestSave
                )
            );
        return Task.WhenAll(saves);
    }

    /// <summary>An entry for a hook that has <c>when</c>. A node has one such at a time for each hook.</summary>
    public HookEvent EntryFor(ConfiguredHook hook, string moment, Site site)
    {
        var raised = new ChallengeBatchEvent(moment) { Time = time.GetUtcNow() };

        // The subject is how a site's own hook is found again after a restart.
        return NewEntry(hook, raised, Guid.NewGuid().ToString("N"), [hook.Id]) with
        {
            Key = $"{hook.Id} {node.Name}",
            Subject = hook.IsOfSite ? site.Subject.Value : null,
            SiteSource = hook.IsOfSite ? sources.Value.Of(site) : null,
        };
    }

    /// <summary>Runs what is waiting until the token is cancelled. The rest is kept for the next run.</summary>
    public Task StopAsync(CancellationToken patience) =>
        queues.IsValueCreated ? queues.Value.StopAsync(patience) : Task.CompletedTask;

    /// <summary>Takes no more events, and gives those that wait a last, bounded chance to run.</summary>
    public async Task CloseAsync()
    {
        _isClosed = true;
        if (queues.IsValueCreated)
        {
            using var patience = new CancellationTokenSource(LongestDrain, time);
            await StopAsync(patience.Token).ConfigureAwait(false);
        }
    }

    /// <summary>A new certificate has one id, whichever process tells of it and however often.</summary>
    private static string IdOf(CertwrightEvent raised) =>
        raised is CertEvent certificate and (CertIssueEvent or CertRenewalEvent)
            ? SitePlan.Hash($"{raised.Subject} {certificate.Serial}")
                + SitePlan.Hash($"{certificate.Serial} {raised.Subject}")
            : Guid.NewGuid().ToString("N");

    private List<(ConfiguredHook Hook, HookEvent Event)> EntriesFor(CertwrightEvent raised)
    {
        var all = config.HooksOf(raised.Site);
        if (all.Count == 0)
        {
            return [];
        }

        var hooks = all.Where(hook => hook.Settings.Wants(raised.Name)).ToList();
        var (id, recipients) = (IdOf(raised), hooks.ConvertAll(hook => hook.Id));
        return hooks.ConvertAll(hook => (hook, NewEntry(hook, raised, id, recipients)));
    }

    private HookEvent NewEntry(ConfiguredHook hook, CertwrightEvent raised, string id, List<string> recipients)
    {
        var payload = HookPayload.Of(raised, null);
        payload["id"] = id;
        return new()
        {
            Key = $"{hook.Id} {id}",
            Hook = hook.Id,
            Place = hook.Name,
            HookSource = config.SourceOfHook(hook.Name),
            Recipients = recipients,
            Node = node.Name,
            Name = raised.Name,
            Subject = raised.Subject?.Value,
            SiteSource = raised.Site is { } site ? sources.Value.Of(site) : null,
            Serial = (raised as CertEvent)?.Serial,
            Directory = (raised as CertEvent)?.Id.DirectoryUrl,
            Time = raised.Time,
            Sequence = Interlocked.Increment(ref _sequence),
            Payload = payload.ToJsonString(),
        };
    }

    /// <summary>It is never raised, since only the hooks that ask for it by <c>when</c> get it.</summary>
    private sealed class ChallengeBatchEvent(string moment)
        : CertwrightEvent(
            moment,
            null,
            moment == HookSettings.BeforeChallenges ? "challenges are about to be answered" : "the challenges are over"
        );
}
