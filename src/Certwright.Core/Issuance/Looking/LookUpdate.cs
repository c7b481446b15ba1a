using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Readiness;

namespace Certwright.Issuance;

/// <summary>What a look, or a new certificate, changes in a site's notes.</summary>
internal static class LookUpdate
{
    /// <summary>A name that passes our check and fails the CA's must not order again and again.</summary>
    public const int MaxEarlyOrders = 3;

    /// <param name="state">The site before the look.</param>
    /// <param name="seen">What the look saw.</param>
    /// <param name="request">Who asked for it.</param>
    /// <param name="now">When the look began.</param>
    /// <param name="jitter">From 0 up to 1.</param>
    public static RenewalState Apply(
        RenewalState state,
        SiteLook seen,
        JobRequest request,
        DateTimeOffset now,
        double jitter
    )
    {
        var before = state.Notes.Look ?? new();
        var isOnlyBlocked = seen.Reach == Reach.Away && LookRules.MayStillServeUpload(state, seen, now);

        // Without onboarding, LookRules.Holds must see that the check no longer works, and then lets the CA decide.
        var staysMoved = before.Moved && seen.Reach == Reach.Unknown && state.Plan.Onboarding is not null;
        var look = before with
        {
            Tenant = state.Site.Tenant,
            Reach = isOnlyBlocked ? Reach.Blocked : seen.Reach,
            Problem = staysMoved ? before.Problem : seen.Problem,
            At = now,
            Addresses = seen.Addresses.Count == 0 ? null : SitePlan.Hash(string.Join(' ', seen.Addresses)),
        };
        var notes =
            seen.Reach == Reach.Ready
                ? Passed(state, look, seen, request, now)
                : Failed(state, look, request, now, jitter);
        return state with { Notes = notes, Plan = state.Plan.Preferring(seen.WorkingTypes) };
    }

    /// <param name="state">The site that has just got a certificate.</param>
    /// <param name="home">Where our own check passes; null if it does not.</param>
    /// <param name="now">The time.</param>
    public static RenewalState AfterIssue(RenewalState state, IReadOnlyList<string>? home, DateTimeOffset now)
    {
        home = state.Site.Tenant is null ? null : home;
        var nextAt = NextRoutineLook(state, now);
        var look =
            home is null && nextAt is null
                ? null
                : new LookNotes
                {
                    Tenant = state.Site.Tenant,
                    At = now,
                    NextAt = nextAt,
                    Home = home,
                };
        return state with { Notes = state.Notes with { Look = look, OwnCheckFailed = false } };
    }

    private static DateTimeOffset? NextRoutineLook(RenewalState state, DateTimeOffset now) =>
        state.Plan.Onboarding is null ? null : now + LookPace.WhileActive;

    private static SiteNotes Passed(
        RenewalState state,
        LookNotes look,
        SiteLook seen,
        JobRequest request,
        DateTimeOffset now
    )
    {
        var notes = state.Notes;
        var isFixed = notes.Look?.IsFailing ?? (request.Verify && notes.FailedType is not null);
        if (isFixed)
        {
            // It no longer waits among the names that fail our check.
            notes = notes with { PacedUntil = null, Wait = null };
        }

        if (isFixed && notes.RetryAt > now && look.EarlyOrders < MaxEarlyOrders)
        {
            notes = notes with { RetryAt = null };
            look = look with { EarlyOrders = look.EarlyOrders + 1 };
        }

        look = look with
        {
            NextAt = NextRoutineLook(state, now),
            EagerSince = null,
            AbsentSince = null,
            Moved = false,
            Home = seen.Addresses.Count > 0 ? seen.Addresses : look.Home ?? [],
        };
        return notes with { Look = look, OwnCheckFailed = false };
    }

    private static SiteNotes Failed(
        RenewalState state,
        LookNotes look,
        JobRequest request,
        DateTimeOffset now,
        double jitter
    )
    {
        var isServed = state.Certificate is not null;
        var hasLeft = isServed && look.Reach == Reach.Away && state.Site.Tenant is not null;
        var isAbsent = hasLeft || (!isServed && look.IsNegative);
        look = look with
        {
            Moved = look.Reach == Reach.Unknown ? look.Moved && isServed : hasLeft,
            AbsentSince = isAbsent ? look.AbsentSince ?? now : null,
            EagerSince = request.Verify ? now : look.EagerSince ?? now,
        };
        if (look.Reach == Reach.Unknown)
        {
            look = look with { AbsentSince = state.Notes.Look?.AbsentSince };
        }

        if (!look.Moved && !state.IsDue(now))
        {
            look = look with { NextAt = NextRoutineLook(state, now), EagerSince = null };
            return state.Notes with { Look = look, OwnCheckFailed = false };
        }

        var nextAt = now + LookPace.After(now - look.EagerSince.Value, jitter);
        if (LookRules.RemovalTime(state.Plan, look) is { } removal && removal > now)
        {
            nextAt = RenewalTime.Earlier(nextAt, removal);
        }

        // A served site whose look only failed keeps its place among the renewals.
        var isLikelyDead = look.IsNegative || (!isServed && look.Reach == Reach.Unknown);
        return state.Notes with { Look = look with { NextAt = nextAt }, OwnCheckFailed = isLikelyDead };
    }
}
