using Certwright.Configuration;
using Certwright.Dns;
using Certwright.Events;
using Certwright.Readiness;
using Certwright.Sites;

namespace Certwright.Onboarding;

internal enum ClaimPrompt
{
    /// <summary>It is looked at only if its time has come, and no other node has taken the look.</summary>
    Timer,

    /// <summary>It is looked at unless that was just done.</summary>
    Visitor,

    /// <summary>A renewal run, which looks at every claim.</summary>
    Batch,

    /// <summary>A glance has seen one of its records change.</summary>
    Change,

    /// <summary>Somebody is waiting, so the next looks are frequent again.</summary>
    Verify,
}

/// <summary>Takes one look at a claim: grants it, notes what is missing, or lets it lapse.</summary>
internal sealed class ClaimSettler(
    IConfigSource configSource,
    SiteDirectory siteDirectory,
    ClaimBook claims,
    OwnershipCheck ownership,
    ClaimGrant grant,
    WatchList watches,
    DnsResolvers resolvers,
    ClockWatch clock,
    EventBus events,
    TimeProvider time
)
{
    public async Task SettleAsync(ClaimId id, ClaimPrompt prompt, CancellationToken cancellationToken)
    {
        var now = time.GetUtcNow();
        var watchId = new WatchId(id.Subject, id.Tenant);
        Claim? taken = null;
        await claims
            .ChangeAsync(
                id,
                stored =>
                    stored is not null && IsDue(stored, prompt, now)
                        ? taken = Rescheduled(stored, prompt, now)
                        : stored,
                cancellationToken
            )
            .ConfigureAwait(false);
        if (taken is not { } claim)
        {
            if (prompt == ClaimPrompt.Change)
            {
                watches.Remove(watchId);
            }

            return;
        }

        // The operator may have added the site, or removed the one that was to gain the names.
        var site = await siteDirectory.GetBySubjectAsync(claim.Subject, cancellationToken).ConfigureAwait(false);
        if (claim.ExtendsSite != (site?.Tenant == claim.Tenant))
        {
            await DropAsync(claim, cancellationToken).ConfigureAwait(false);
            return;
        }

        var plan = await configSource.PlanForAsync(claim.ToSite(), cancellationToken).ConfigureAwait(false);
        var look = await LookAsync(claim, plan, cancellationToken).ConfigureAwait(false);
        var problem = look.Problem ?? await TryGrantAsync(claim, plan, cancellationToken).ConfigureAwait(false);
        var watch = new Watch(watchId, resolvers.Authoritative(plan), look.Awaited, claim.EagerSince);
        var nextAt = watches.Add(watch, claim.NextAt);

        // An outage of DNS is given as long again, since a domain with no working servers never answers.
        var life = look.Ownership == Ownership.Unknown ? 2 * Claim.Life : Claim.Life;
        if (problem is not null && now - claim.CreatedAt >= life && !clock.IsOff)
        {
            await DropAsync(claim, cancellationToken).ConfigureAwait(false);
            events.Raise(new DomainRemovedEvent(plan.Site, "the claim has lapsed unproved", claim.Names));
        }
        else if (problem is not null && (problem != claim.Problem || nextAt != claim.NextAt))
        {
            await claims.ChangeAsync(id, NoteLook, cancellationToken).ConfigureAwait(false);
        }

        Claim? NoteLook(Claim? stored) =>
            stored?.Names.SequenceEqual(claim.Names) == true
                ? stored with
                {
                    Problem = problem,
                    NextAt = nextAt,
                }
                : stored;
    }

    private static bool IsDue(Claim claim, ClaimPrompt prompt, DateTimeOffset now) =>
        prompt switch
        {
            ClaimPrompt.Timer => claim.IsDue(now),
            ClaimPrompt.Visitor => (now - claim.LookedAt).Duration() >= LookPace.AfterVisit,
            _ => true,
        };

    private static Claim Rescheduled(Claim claim, ClaimPrompt prompt, DateTimeOffset now)
    {
        var eagerSince = prompt == ClaimPrompt.Verify || claim.EagerSince > now ? now : claim.EagerSince;
        return claim with
        {
            CreatedAt = claim.CreatedAt > now ? now : claim.CreatedAt,
            EagerSince = eagerSince,
            LookedAt = now,
            NextAt = now + LookPace.After(now - eagerSince, Random.Shared.NextDouble()),
        };
    }

    /// <summary>A claim that its tenant has made anew meanwhile stays.</summary>
    private Task<Claim?> DropAsync(Claim claim, CancellationToken cancellationToken) =>
        claims.ChangeAsync(claim.Id, stored => stored?.CreatedAt == claim.CreatedAt ? null : stored, cancellationToken);

    /// <summary>That of the first name which is not proved.</summary>
    private async Task<OwnershipLook> LookAsync(Claim claim, SitePlan plan, CancellationToken cancellationToken)
    {
        foreach (var name in claim.Names.Where(name => NamePolicy.NeedsOwnershipProof(plan, name)))
        {
            if (
                await ownership.LookAsync(plan, name, cancellationToken).ConfigureAwait(false) is
                { Problem: not null } look
            )
            {
                return look;
            }
        }

        return new(Ownership.Proved, null);
    }

    /// <summary>Gives what was in the way, if anything.</summary>
    private async Task<LookProblem?> TryGrantAsync(Claim claim, SitePlan plan, CancellationToken cancellationToken)
    {
        const string AskOperator = "Ask the operator.";
        try
        {
            await grant.GrantAsync(claim, plan, cancellationToken).ConfigureAwait(false);
            return null;
        }
        catch (Exception e) when (e is RefusedException or NameTakenException)
        {
            return new(ErrorCodes.NameTaken, e.Message, (e as RefusedException)?.Remedy ?? AskOperator);
        }
        catch (QuotaExceededException e)
        {
            return new(ErrorCodes.Operator, e.Message, "Remove a site, or ask the operator for more.");
        }
        catch (CertwrightException e)
        {
            events.WarnOnce(null, $"The proved claim of {claim.Subject} could not be made a site. {e.Message}");
            return new(ErrorCodes.Operator, "Your names are proved, and the site could not be saved yet.", AskOperator);
        }
    }
}
