using Certwright.Certificates;
using Certwright.Challenges.Probing;
using Certwright.Dns;
using Certwright.Events;
using Certwright.Readiness;

namespace Certwright.Issuance;

/// <param name="State">The site with the look in its notes, which the caller stores.</param>
/// <param name="Seen">What the look saw of each name.</param>
internal sealed record LookResult(RenewalState State, SiteLook Seen);

/// <summary>Looks at a job's site, before an order and after one, and raises the events that follow.</summary>
internal sealed class SiteLooker(
    Lazy<ReadinessCheck> check,
    Prober prober,
    Vantage vantage,
    WatchList watches,
    DnsResolvers resolvers,
    EventBus events,
    TimeProvider time
)
{
    public async Task<LookResult> LookAsync(RenewalState state, JobRequest request, CancellationToken cancellationToken)
    {
        var before = state.Notes.Look;
        var now = time.GetUtcNow();
        var decidesRemoval = LookRules.RemovalTime(state.Plan, before) <= now;
        var context = new LookContext(before, state.Certificate is not null, state.Notes.FailedType, decidesRemoval)
        {
            IsAskedFor = request.Verify,
            HasLapsed = LookRules.HasLapsed(state, now),
        };
        var seen = await check.Value.LookAsync(state.Plan, context, cancellationToken).ConfigureAwait(false);
        var after = Watched(LookUpdate.Apply(state, seen, request, now, Random.Shared.NextDouble()), seen);
        Announce(after, before);
        return new(after, seen);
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
                (state, _) = await LookAsync(state, request with { Verify = false }, cancellationToken)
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
        watches.Remove(new(state.Site.Subject, Claimant: null));
        var checks = state.Site.Altnames.Select(prober.TakeLastCheck).OfType<IReadOnlyList<ProbeResult>>().ToList();
        var home = state.Notes.Look?.Home;
        if (checks.Count > 0)
        {
            var passed = checks.TrueForAll(TrafficVerdict.Passes);
            await vantage.NoteAsync(isReliable: passed, cancellationToken).ConfigureAwait(false);
            var addresses = checks.SelectMany(probes => probes).Select(probe => probe.Endpoint.Address);
            home = passed ? SiteLook.Describe(addresses) : null;
        }

        return LookUpdate.AfterIssue(state, home, time.GetUtcNow());
    }

    /// <summary>Tells whether somebody who asks for an order again should be spared the failed validation.</summary>
    public async ValueTask<Looked> CompareWithRefusalAsync(
        LookResult look,
        JobRequest request,
        CancellationToken cancellationToken
    )
    {
        if (!LookRules.IsAsWhenRefused(look.State, request))
        {
            return Looked.Yes;
        }

        var trust = await vantage.GetTrustAsync(cancellationToken).ConfigureAwait(false);
        return LookRules.IsConclusive(look, trust, time.GetUtcNow()) ? Looked.AndNothingChanged : Looked.AndCannotTell;
    }

    /// <summary>Gives the state with its next look put off, if glances take the place of those between.</summary>
    private RenewalState Watched(RenewalState state, SiteLook seen)
    {
        var id = new WatchId(state.Site.Subject, Claimant: null);
        if (seen.Awaited.Count == 0 || state.Notes.Look is not { EagerSince: { } since, NextAt: { } planned } look)
        {
            watches.Remove(id);
            return state;
        }

        var nextAt = watches.Add(new(id, resolvers.Authoritative(state.Plan), seen.Awaited, since), planned);
        return state with { Notes = state.Notes with { Look = look with { NextAt = nextAt } } };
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
}
