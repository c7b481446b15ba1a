using Certwright.Certificates;

namespace Certwright.Issuance;

/// <summary>What a site's job does next. A rule about whether to order belongs in <see cref="Make"/>.</summary>
internal abstract record JobDecision
{
    private JobDecision() { }

    /// <param name="state">The site and its certificate, as last read.</param>
    /// <param name="request">What the caller asked for.</param>
    /// <param name="serialAtStart">The certificate that the job first saw.</param>
    /// <param name="now">The time.</param>
    public static JobDecision Make(RenewalState state, JobRequest request, string? serialAtStart, DateTimeOffset now)
    {
        // A forced renewal is done once another node has replaced the certificate.
        var isForced = request.Force && state.Certificate?.Serial == serialAtStart;
        if (!isForced && !state.IsDue(now))
        {
            return new Unchanged();
        }

        if (!request.SkipBackoff && state.Notes.LastError is { } error && error.RetryAt > now)
        {
            return new Wait(error);
        }

        return new Order();
    }

    /// <summary>The certificate is good.</summary>
    public sealed record Unchanged : JobDecision;

    /// <summary>The site is due, and must wait until the error's retry time.</summary>
    public sealed record Wait(SiteError Why) : JobDecision;

    public sealed record Order : JobDecision;
}
