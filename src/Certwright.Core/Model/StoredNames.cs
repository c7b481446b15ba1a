namespace Certwright;

/// <summary>
/// The names of stored things. They are part of the stored format: nodes of different releases take leases by them,
/// and a sealed key is bound to one.
/// </summary>
internal static class StoredNames
{
    /// <summary>Also the name of the account's lease.</summary>
    public static string Of(AccountId id) => $"account {id.Name} at {id.DirectoryUrl}";

    public static string Of(CertificateId id) => $"certificate {id.Subject} from {id.DirectoryUrl}";

    public static string Of(RecordId id) => $"record {id.Key} of {id.Collection}";

    /// <summary>
    /// Whose a site or a name is must still be true when a write lands, on whichever node another came in.
    /// </summary>
    public static string TenantWrites => "admin sites";

    public static string SiteLease(DomainName subject) => $"site {subject}";

    public static string TenantLease(string tenant) => $"tenant {tenant}";
}
