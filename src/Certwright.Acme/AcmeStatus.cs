namespace Certwright.Acme;

/// <summary>The state of an account, order, authorization or challenge (RFC 8555 section 7.1.6).</summary>
public enum AcmeStatus
{
    /// <summary>The CA gave no status that this client knows, or has no account for the key.</summary>
    Unknown,

    /// <summary>It waits for the client, or for validation.</summary>
    Pending,

    /// <summary>The order can be finalized.</summary>
    Ready,

    /// <summary>The CA is working on it.</summary>
    Processing,

    /// <summary>It succeeded, or is in good standing.</summary>
    Valid,

    /// <summary>It failed for good.</summary>
    Invalid,

    /// <summary>The client gave it up.</summary>
    Deactivated,

    /// <summary>Its time has passed.</summary>
    Expired,

    /// <summary>The CA withdrew it.</summary>
    Revoked,
}
