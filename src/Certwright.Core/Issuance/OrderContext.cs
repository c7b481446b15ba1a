using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Pacing;
using Certwright.Storage;

namespace Certwright.Issuance;

/// <summary>What a job holds while it orders.</summary>
internal sealed class OrderContext(
    RenewalState state,
    JobRequest request,
    StoreHandle store,
    HeldLease lease,
    WorkQueue.Worker worker
)
{
    /// <summary>It gains any wait that a CA asks for, so that the wait is recorded even when the job fails.</summary>
    public RenewalState State { get; set; } = state;

    /// <summary>
    /// The last certificate from the CA that is being tried, while the one in use is another CA's.
    /// </summary>
    public SiteCertificate? Superseded { get; set; }

    public JobRequest Request => request;

    public StoreHandle Store => store;

    public HeldLease Lease => lease;

    public WorkQueue.Worker Worker => worker;

    public SitePlan Plan => State.Plan;

    public Site Site => State.Site;
}
