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
    public static JobDecision Make(
        RenewalState state,
        JobRequest request,
        string? serialAtStart,
        Looked looked,
        DateTimeOffset now
    )
    {
        if (state.Plan.Issue == IssueMode.Never)
        {
            return state.Certificate is null ? new Wait(UploadRules.Missing) : new Unchanged();
        }

        // A forced renewal is done once another node has replaced the certificate.
        var isForced = request.Force && state.Certificate?.Serial == serialAtStart && !state.IsKept;
        var wantsOrder = isForced || state.IsDue(now);
        if (looked == Looked.No && LookRules.ShouldLook(state, request, wantsOrder, now))
        {
            return new Look();
        }

        if (!wantsOrder)
        {
            return new Unchanged();
        }

        if (LookRules.Holds(state, request, now))
        {
            return new Hold();
        }

        var skipsBackoff = request.SkipBackoff && looked != Looked.AndNothingChanged;
        if (!skipsBackoff && state.Notes.LastError is { } error && error.RetryAt > now)
        {
            return new Wait(error);
        }

        return new Order();
    }

    /// <summary>Our own check comes first, and then the job decides again.</summary>
    public sealed record Look : JobDecision;

    /// <summary>The site is due, and waits until its names lead here.</summary>
    public sealed record Hold : JobDecision;

    /// <summary>The certificate is good.</summary>
    public sealed record Unchanged : JobDecision;

    /// <summary>The site is due, and must wait until the error's retry time.</summary>
    public sealed record Wait(SiteError Why) : JobDecision;

    public sealed record Order : JobDecision;
}

internal enum Looked
{
    No,
    Yes,

    /// <summary>The names are as they were when the CA last refused them.</summary>
    AndNothingChanged,
}
