using Certwright.Acme;
using Certwright.Configuration;
using Certwright.Pacing;
using Certwright.Storage;

namespace Certwright.Challenges;

/// <summary>What the challenges of one order are done with.</summary>
/// <param name="Plan">The site.</param>
/// <param name="Account">The order's account.</param>
/// <param name="Lease">The site's lease.</param>
/// <param name="Worker">The job's worker, which serves other sites during a long wait.</param>
internal sealed record ChallengeContext(SitePlan Plan, AcmeAccount Account, HeldLease Lease, WorkQueue.Worker Worker)
{
    /// <summary>The type that failed last time, which is tried last.</summary>
    public string? FailedType { get; init; }

    /// <summary>
    /// What may still be published: at first, an earlier try's; in the end, what could not be removed.
    /// </summary>
    public List<PublishedChallenge> Leftovers { get; init; } = [];

    public Site Site => Plan.Site;

    public TimeSpan Timeout => Plan.Config.Defaults.OrderTimeout;
}

/// <summary>One of the CA's offers for an authorization, and our response to it.</summary>
internal sealed record ChosenChallenge(
    AcmeAuthorization Authorization,
    AcmeChallenge Offer,
    PreparedChallenge Prepared
);
