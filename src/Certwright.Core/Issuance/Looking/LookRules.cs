using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Readiness;

namespace Certwright.Issuance;

/// <summary>
/// When a job looks at a site's names, and what it then may do. Looking is free; asking the CA is not.
/// </summary>
internal static class LookRules
{
    public static bool ShouldLook(RenewalState state, JobRequest request, bool wantsOrder, DateTimeOffset now)
    {
        if (state.Unsaved || !(request.Verify || state.Plan.MayLook))
        {
            return false;
        }

        var notes = state.Notes;
        var isOnboarded = state.Plan.Onboarding is not null;
        if (request.Verify || notes.Look?.NextAt <= now || (isOnboarded && notes.Look is null))
        {
            return true;
        }

        if (notes.Look is { IsFailing: true } look && (wantsOrder || look.Moved))
        {
            var isVisited = request.Urgent && now - look.At >= LookPace.AfterVisit;
            var hasNoPlan = look.NextAt is null || look.EagerSince is null;
            return request.LookNow || request.SkipBackoff || isVisited || hasNoPlan;
        }

        // Before a retry, a look picks the challenge type that works.
        var isHeldBack = notes.RetryAt > now || notes.Wait?.At(now) is not null;
        var wouldOrder = wantsOrder && (request.SkipBackoff || !isHeldBack);
        if (isOnboarded)
        {
            return wouldOrder || request.SkipBackoff;
        }

        return wouldOrder
            && (notes.FailedType is not null || (state.Certificate is null && NeedsFirstLook(state.Plan)));
    }

    /// <summary>Whether the last look keeps a site that is due from ordering.</summary>
    public static bool Holds(RenewalState state, JobRequest request, DateTimeOffset now)
    {
        if (state.Unsaved || state.Notes.Look is not { IsFailing: true } look)
        {
            return false;
        }

        // Where our check has never passed, it may be unable to, and the CA is still asked now and then.
        var isOnboarded = state.Plan.Onboarding is not null;
        if ((look.Moved && (isOnboarded || look.Home is not null)) || state.Notes.Wait?.At(now) is not null)
        {
            return true;
        }

        if (look.Reach == Reach.Unconfirmed)
        {
            return false;
        }

        // A renewal is never held: a wrong look would let a certificate lapse.
        var isForNewNames = state.Certificate is null || (state.Mismatch == Mismatch.Names && state.RenewAt > now);
        var isRequired = state.Plan.Settings.SelfCheck == SelfCheckMode.Require && state.Certificate is null;
        return request.Verify || (isOnboarded && isForNewNames) || (isRequired && look.IsNegative);
    }

    /// <summary>Whether the CA has refused the site, and nothing that we can see has changed since.</summary>
    public static bool WouldFailAgain(RenewalState state, JobRequest request) =>
        request is { SkipBackoff: true, Force: false }
        && state.Notes.Look is { IsNegative: true } look
        && (look.Addresses is null || look.Addresses == look.RefusedAddresses);

    /// <summary>When the site is removed unless a look finds it back; null when it never is.</summary>
    public static DateTimeOffset? RemovalTime(SitePlan plan, LookNotes? look) =>
        look?.AbsentSince + plan.Onboarding?.RemoveAfter;

    /// <summary>Only for a look that has just been made: an old one, or one that failed, removes nothing.</summary>
    public static bool IsAbandoned(RenewalState state, DateTimeOffset now) =>
        state.Notes.Look is { IsNegative: true } look
        && (look.Reach == Reach.Away || state.Certificate is null)
        && RemovalTime(state.Plan, look) <= now;

    // Under a CA's limits a dead name must be known before it orders, so that it comes last.
    private static bool NeedsFirstLook(SitePlan plan) =>
        plan.Settings.RateLimits is not null || plan.Settings.Directory == CaDirectory.LetsEncrypt;
}
