using System.Diagnostics.CodeAnalysis;
using Certwright.Certificates;
using Certwright.Challenges.Probing;
using Certwright.Events;
using Certwright.Readiness;
using Certwright.Sites;

namespace Certwright.Issuance;

/// <summary>A job's looks at its site's names, and what follows from them: events, and in the end removal.</summary>
[SuppressMessage("Design", "CA1001", Justification = "The semaphores have no wait handle.")]
internal sealed class SiteLooker(
    ReadinessCheck check,
    Prober prober,
    Vantage vantage,
    SiteEditor editor,
    ChangeNotifier notifier,
    ClockWatch clock,
    EventBus events,
    TimeProvider time
)
{
    // A new or visited name has a line of its own, so that dead names never hold up a sign-up.
    private readonly SemaphoreSlim _routine = new(128);
    private readonly SemaphoreSlim _prompt = new(32);

    /// <summary>Bounds the looks under way, each of which holds a lease and some sockets.</summary>
    public async Task<IDisposable> WaitForTurnAsync(
        RenewalState state,
        JobRequest request,
        CancellationToken cancellationToken
    )
    {
        var line = state.Notes.Look is not { IsFailing: true } || request.Verify || request.Urgent ? _prompt : _routine;
        await line.WaitAsync(cancellationToken).ConfigureAwait(false);
        return new Slot(line);
    }

    /// <summary>Gives the state with the look in its notes, which the caller stores.</summary>
    public async Task<RenewalState> LookAsync(
        RenewalState state,
        JobRequest request,
        CancellationToken cancellationToken
    )
    {
        var before = state.Notes.Look;
        var now = time.GetUtcNow();
        var decidesRemoval = LookRules.RemovalTime(state.Plan, before) <= now;
        var context = new LookContext(before, state.Certificate is not null, state.Notes.FailedType, decidesRemoval);
        var seen = await check.LookAsync(state.Plan, context, cancellationToken).ConfigureAwait(false);
        var after = LookUpdate.Apply(state, seen, request, now, Random.Shared.NextDouble());
        Announce(after, before);
        return after;
    }

    /// <summary>Notes what our own check sees of a site whose order has just failed.</summary>
    public async Task<RenewalState> AfterFailureAsync(
        RenewalState state,
        JobRequest request,
        Exception failure,
        CancellationToken cancellationToken
    )
    {
        var code = ErrorCodes.Of(failure);
        var isAboutNames = code is ErrorCodes.ValidationFailed or ErrorCodes.CaaForbids or ErrorCodes.DelegationMissing;
        if (!isAboutNames || !state.Plan.MayLook)
        {
            return state;
        }

        // A look that was already failing stands, so that the next one sees a fix as a change.
        if (state.Notes.Look is not { IsFailing: true, EagerSince: not null })
        {
            try
            {
                state = await LookAsync(state, request with { Verify = false }, cancellationToken)
                    .ConfigureAwait(false);
            }
            catch (CertwrightException)
            {
                return state;
            }
        }

        var look = state.Notes.Look!;
        return state with { Notes = state.Notes with { Look = look with { RefusedAddresses = look.Addresses } } };
    }

    /// <summary>
    /// Learns from the order's own check where the site is at home, or that the check cannot be trusted.
    /// </summary>
    public async Task<RenewalState> AfterIssueAsync(RenewalState state, CancellationToken cancellationToken)
    {
        var checks = state.Site.Altnames.Select(prober.TakeLastCheck).OfType<IReadOnlyList<ProbeResult>>().ToList();
        var passed = checks.Count > 0 && checks.TrueForAll(TrafficVerdict.Passes);
        if (checks.Count > 0)
        {
            await vantage.NoteAsync(isReliable: passed, cancellationToken).ConfigureAwait(false);
        }

        var addresses = checks.SelectMany(probes => probes).Select(probe => probe.Endpoint.Address);
        return LookUpdate.AfterIssue(state, passed ? SiteLook.Describe(addresses) : null, time.GetUtcNow());
    }

    /// <summary>Tells whether somebody who asks for an order again should be spared the failed validation.</summary>
    public async Task<Looked> CompareWithRefusalAsync(
        RenewalState state,
        JobRequest request,
        CancellationToken cancellationToken
    ) =>
        LookRules.WouldFailAgain(state, request)
        && !await vantage.IsUnreliableAsync(cancellationToken).ConfigureAwait(false)
            ? Looked.AndNothingChanged
            : Looked.Yes;

    /// <summary>Once a job is recorded: the cache looks a site that has moved up more often.</summary>
    public void TellCaches(Site before, RenewalState after)
    {
        if (after.Notes.Look?.Moved == true && SiteStages.Of(before) != SiteStage.Moved)
        {
            notifier.CertificateChanged(before.Subject);
        }
    }

    /// <summary>Call it straight after a look. True when the site is gone.</summary>
    public async Task<bool> RemoveIfAbandonedAsync(RenewalState state, CancellationToken cancellationToken)
    {
        if (!LookRules.IsAbandoned(state, time.GetUtcNow()) || clock.IsOff)
        {
            return false;
        }

        try
        {
            await editor.RemoveAsync(state.Site.Subject, cancellationToken).ConfigureAwait(false);
        }
        catch (CertwrightException e)
        {
            events.WarnOnce(null, $"A site has outlasted removeAfter, and could not be removed. {e.Message}");
            return false;
        }

        var since = SiteError.Show(state.Notes.Look!.AbsentSince!.Value);
        events.Raise(new DomainRemovedEvent(state.Site, $"removed, since it has not pointed here from {since}"));
        return true;
    }

    private void Announce(RenewalState state, LookNotes? before)
    {
        var look = state.Notes.Look!;
        if (state.Site.Tenant is null)
        {
            return;
        }

        if (look.Moved != (before?.Moved ?? false))
        {
            events.Raise(
                look.Moved
                    ? new DomainMovedEvent(state.Site, look.Problem!.Message)
                    : new DomainVerifiedEvent(state.Site, "it points here again")
            );
            return;
        }

        var wasAwaited = before?.IsFailing ?? state.Plan.Onboarding is not null;
        var hasArrived = wasAwaited && !look.IsFailing && state.Certificate is null;
        if (hasArrived && state.Plan.Onboarding?.Ownership != true)
        {
            events.Raise(new DomainVerifiedEvent(state.Site, "it points here"));
        }
    }

    private sealed class Slot(SemaphoreSlim line) : IDisposable
    {
        public void Dispose() => line.Release();
    }
}
