using Certwright.Acme;
using Certwright.Pacing;
using Certwright.Storage;

namespace Certwright.Issuance;

/// <summary>What a job holds while it orders.</summary>
internal sealed record OrderContext(StoreHandle Store, HeldLease Hold, WorkQueue.Worker Worker);
