namespace Certwright;

/// <summary>
/// What the engine keeps beside a certificate. Each mark names the serial, so that it cannot pass to a certificate that
/// another program put in its place.
/// </summary>
/// <param name="Revoked">The serial, once it is revoked.</param>
internal sealed record CertificateNotes(string? Revoked) : VersionedRecord
{
    /// <summary>Null for one that was ordered for the operator, and for one that release 1.0.0 stored.</summary>
    public Provenance? Provenance { get; init; }

    /// <summary>Null for one that came from outside, and for one that release 1.0.0 stored.</summary>
    public OrderingAccount? Account { get; init; }
}

/// <summary>The account that ordered a certificate, and so may revoke it whatever the settings name by then.</summary>
/// <param name="Serial">The certificate.</param>
/// <param name="Name">The account's name in the store.</param>
internal sealed record OrderingAccount(string? Serial, string? Name);

/// <summary>For whom a certificate was stored, and how.</summary>
/// <param name="Serial">The certificate.</param>
/// <param name="Tenant">Null for the operator.</param>
/// <param name="Uploaded">Whether it came from outside, so that somebody else may hold its key.</param>
internal sealed record Provenance(string? Serial, string? Tenant, bool Uploaded);
