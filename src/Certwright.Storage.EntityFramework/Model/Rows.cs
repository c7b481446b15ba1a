using System.ComponentModel;

namespace Certwright.Storage.EntityFramework;

// The classes are public and unsealed, since lazy-loading proxies and compiled models demand that of every entity.
// Times are Unix milliseconds. ColumnText says how text is stored and found.

/// <summary>A row of the table <c>CertwrightSites</c>.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public class SiteRow
{
    internal string Subject { get; set; } = "";

    internal string Altnames { get; set; } = "";

    /// <summary>Empty for the operator.</summary>
    internal string Tenant { get; set; } = "";

    internal string TenantDigest { get; set; } = "";

    /// <summary>The names and the tenant in upper case, since each database has its own idea of case.</summary>
    internal string SearchText { get; set; } = "";

    internal string Settings { get; set; } = "";

    internal long DueAt { get; set; }

    internal long? RenewAt { get; set; }

    internal long? ExpiresAt { get; set; }

    internal bool Failing { get; set; }

    internal string? Notes { get; set; }

    internal long ClaimedUntil { get; set; }
}

/// <summary>A row of the table <c>CertwrightNames</c>, which finds a site by any of its names.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public class NameRow
{
    internal string Name { get; set; } = "";

    internal string Subject { get; set; } = "";

    internal string TenantDigest { get; set; } = "";
}

/// <summary>The one row of the table <c>CertwrightDefaults</c>.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public class DefaultsRow
{
    internal long Id { get; set; }

    internal string Settings { get; set; } = "";
}

/// <summary>A row of the table <c>CertwrightAccounts</c>.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public class AccountRow
{
    internal string Digest { get; set; } = "";

    internal string DirectoryUrl { get; set; } = "";

    internal string Name { get; set; } = "";

    internal string PrivateKey { get; set; } = "";

    internal string? Url { get; set; }

    internal string? NextPrivateKey { get; set; }

    internal string? Notes { get; set; }
}

/// <summary>A row of the table <c>CertwrightCertificates</c>.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public class CertificateRow
{
    internal string Digest { get; set; } = "";

    internal string DirectoryUrl { get; set; } = "";

    internal string Subject { get; set; } = "";

    internal string? PrivateKey { get; set; }

    internal string Chain { get; set; } = "";

    internal string? Notes { get; set; }
}

/// <summary>A row of the table <c>CertwrightRecords</c>.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public class RecordRow
{
    internal string Digest { get; set; } = "";

    internal string Collection { get; set; } = "";

    internal string Name { get; set; } = "";

    internal string Value { get; set; } = "";
}

/// <summary>A row of the table <c>CertwrightLeases</c>.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public class LeaseRow
{
    internal string Digest { get; set; } = "";

    internal string Name { get; set; } = "";

    internal string OwnerDigest { get; set; } = "";

    internal long ExpiresAt { get; set; }

    /// <summary>Goes up at each use, which locks the row and makes every update count as a change.</summary>
    internal long Uses { get; set; }
}

/// <summary>
/// A row of the table <c>CertwrightCounters</c>: the format's version, or a number whose row is a lock.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public class CounterRow
{
    internal string Name { get; set; } = "";

    internal long Value { get; set; }
}

/// <summary>A row of the table <c>CertwrightChanges</c>, from which nodes learn what others changed.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public class ChangeRow
{
    internal string Topic { get; set; } = "";

    internal long Number { get; set; }

    /// <summary>Null when anything may have changed.</summary>
    internal string? Subject { get; set; }
}
