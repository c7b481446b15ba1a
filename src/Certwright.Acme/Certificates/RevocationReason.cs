namespace Certwright.Acme;

/// <summary>Why a certificate is revoked: those codes of RFC 5280 section 5.3.1 that a subscriber may give.</summary>
public enum RevocationReason
{
    /// <summary>No reason is given.</summary>
    Unspecified = 0,

    /// <summary>Someone else may have the private key. The CA may refuse that key from then on.</summary>
    KeyCompromise = 1,

    /// <summary>The subject's details changed.</summary>
    AffiliationChanged = 3,

    /// <summary>Another certificate replaces it.</summary>
    Superseded = 4,

    /// <summary>The names are no longer used or held.</summary>
    CessationOfOperation = 5,
}
