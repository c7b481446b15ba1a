using Certwright.Certificates;
using Certwright.Pacing;

namespace Certwright.Issuance;

/// <summary>What a new order costs in limits.</summary>
/// <param name="Limits">One of each is spent.</param>
/// <param name="IsExempt">Whether it is a renewal that the CA asked for, which its issuance limits leave out.</param>
internal sealed record OrderCharge(IReadOnlyList<Limit> Limits, bool IsExempt)
{
    /// <param name="limits">The limits of the site at this CA.</param>
    /// <param name="state">The site.</param>
    /// <param name="namesPredecessor">
    /// Whether the order says which certificate it replaces (RFC 9773, section 5).
    /// </param>
    /// <param name="now">The time.</param>
    public static OrderCharge For(CaLimits limits, RenewalState state, bool namesPredecessor, DateTimeOffset now)
    {
        var isExempt = namesPredecessor && state.Notes.Ari?.Start <= now;
        var addsNames = state.Certificate is not { } current || state.Site.Altnames.Except(current.Altnames).Any();
        return new([.. isExempt ? [] : limits.Order, .. addsNames ? limits.Tenant : []], isExempt);
    }
}
