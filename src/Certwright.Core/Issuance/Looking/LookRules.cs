using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Readiness;

namespace Certwright.Issuance;

/// <summary>
/// When a job looks at a site's names, and what it then may do. Looking is free; asking the CA is not.
/// </summary>
internal static class LookRules
{
    // Fixing a router takes longer than this, and clicking a button again does not.
    private static readonly TimeSpan RepeatedClick = TimeSpan.FromMinutes(1);

    public static bool ShouldLook(RenewalState state, JobRequest request, bool wantsOrder, DateTimeOffset now)
    {
        var mayLook = state.Plan.MayLook || (request.Verify && state.Plan.Issue != IssueMode.Never);
        if (state.Unsaved || !mayLook)
        {
            return false;
        }

        var notes = state.Notes;
        var isOnboarded = state.Plan.Onboarding is not null;
        if (request.Verify || notes.Look?.NextAt <= now || (isOnboarded && notes.Look?.NextAt is null))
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

        // A look can be wrong, so there is always a way to ask the CA.
        var isOnboarded = state.Plan.Onboarding is not null;
        if (request.Force && (request.NamedByOperator || !isOnboarded))
        {
            return false;
        }

        // Where our check has never passed, or no longer does, it may be unable to. The CA is then still asked.
        var canSeeHome = look.Home is not null && look.Problem?.Code != ErrorCodes.Unreachable;
        if ((look.Moved && (isOnboarded || canSeeHome)) || state.Notes.Wait?.At(now) is not null)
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
    public static bool IsAsWhenRefused(RenewalState state, JobRequest request) =>
        request is { SkipBackoff: true, Force: false }
        && state.Notes.Look is { IsNegative: true } look
        && (look.Addresses is null || look.Addresses == look.RefusedAddresses);

    /// <summary>Whether a negative look shows that the CA would fail, and not just that we are behind NAT.</summary>
    public static bool IsConclusive(LookResult look, CheckTrust trust, DateTimeOffset now)
    {
        if (trust != CheckTrust.Untried)
        {
            return trust == CheckTrust.Works;
        }

        var (state, seen) = look;
        if (state.Site.Tenant is null)
        {
            return !seen.Met(Obstacle.Silence) && !seen.Met(Obstacle.OtherServer);
        }

        return !seen.Met(Obstacle.Silence) || now - state.Notes.FailedAt < RepeatedClick;
    }

    /// <summary>
    /// An uploaded certificate needs no challenge, so its site may be served through a proxy that passes none on, or
    /// without a delegation. While it is valid, such a site has left only when its addresses say so.
    /// </summary>
    public static bool MayStillServeUpload(RenewalState state, SiteLook seen, DateTimeOffset now)
    {
        if (!state.IsKept || state.Certificate!.ExpiresAt <= now)
        {
            return false;
        }

        var wasNeverSeenHere = state.Notes.Look?.Home is null;
        return seen.Met(Obstacle.Proxy)
            || seen.Met(Obstacle.NoDelegation)
            || (wasNeverSeenHere && seen.Names.Any(name => name.Obstacle != Obstacle.NoAddress));
    }

    /// <summary>A site that has moved keeps no note of the CA's refusal.</summary>
    public static bool HasLapsed(RenewalState state, DateTimeOffset now) =>
        state.Certificate?.ExpiresAt <= now && (state.Notes.FailedType is not null || state.Notes.Look?.Moved == true);

    /// <summary>When the site is removed unless a look finds it back; null when it never is.</summary>
    public static DateTimeOffset? RemovalTime(SitePlan plan, LookNotes? look) =>
        look?.AbsentSince + plan.Onboarding?.RemoveAfter;

    /// <summary>Only for a look that has just been made: an old one, or one that failed, removes nothing.</summary>
    public static bool IsAbandoned(RenewalState state) =>
        state.Notes.Look is { IsNegative: true } look
        && (look.Reach == Reach.Away || state.Certificate is null)
        && RemovalTime(state.Plan, look) <= look.At;

    // Under a CA's limits a dead name must be known before it orders, so that it comes last.
    private static bool NeedsFirstLook(SitePlan plan) =>
        plan.Settings.RateLimits is not null || plan.Settings.Directory == CaDirectory.LetsEncrypt;
}
