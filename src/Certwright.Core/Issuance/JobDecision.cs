using Certwright.Certificates;
using Certwright.Configuration;

namespace Certwright.Issuance;

/// <summary>What a site's job does next. A rule about whether to order belongs in <see cref="Make"/>.</summary>
internal abstract record JobDecision
{
    private JobDecision() { }

    /// <param name="state">The site and its certificate, as last read.</param>
    /// <param name="request">What the caller asked for.</param>
    /// <param name="serialAtStart">The certificate that the job first saw.</param>
    /// <param name="looked">Whether this job has looked at the site's names.</param>
    /// <param name="now">The time.</param>
    /// <param name="hold">The host's, if it ever keeps sites from being ordered.</param>
    public static JobDecision Make(
        RenewalState state,
        JobRequest request,
        string? serialAtStart,
        Looked looked,
        DateTimeOffset now,
        OrderHold? hold = null
    )
    {
        var neverOrders = state.Plan.Issue == IssueMode.Never;

        // A forced renewal is done once another node has replaced the certificate.
        var isForced = request.Force && state.Certificate?.Serial == serialAtStart && !state.IsKept;
        var wantsOrder = !neverOrders && (isForced || state.IsDue(now));
        if (looked == Looked.No && LookRules.ShouldLook(state, request, wantsOrder, now))
        {
            return new Look();
        }

        if (!wantsOrder)
        {
            return state.Certificate is null ? new Wait(UploadRules.Missing) : new Unchanged();
        }

        if (LookRules.Holds(state, request, now))
        {
            return new AwaitDns();
        }

        var skipsBackoff = request.SkipBackoff && looked != Looked.AndNothingChanged;
        if (!skipsBackoff && state.Notes.LastError is { } error && error.RetryAt > now)
        {
            return new Wait(error);
        }

        return hold?.AppliesTo(state.Site) == true ? Wait.WhileBusy(hold.Reason, now) : new Order();
    }

    /// <summary>Our own check comes first, and then the job decides again.</summary>
    public sealed record Look : JobDecision;

    /// <summary>The site is due, and waits until its names lead here.</summary>
    public sealed record AwaitDns : JobDecision;

    /// <summary>The certificate is good.</summary>
    public sealed record Unchanged : JobDecision;

    /// <summary>The site is due, and must wait until the error's retry time.</summary>
    public sealed record Wait(SiteError Why) : JobDecision
    {
        /// <summary>For a cause that is no failure, and soon over.</summary>
        public static Wait WhileBusy(string cause, DateTimeOffset now) =>
            new(new SiteError(cause) { RetryAt = now.AddMinutes(1) });
    }

    public sealed record Order : JobDecision;
}
