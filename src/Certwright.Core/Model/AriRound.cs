namespace Certwright;

/// <summary>
/// Which rounds ask a CA about a certificate, by how long it tells us to wait. The numbers are stored.
/// </summary>
internal enum AriRound
{
    /// <summary>The site's own schedule says when to ask.</summary>
    None = 0,
    Hours = 1,
    Daily = 2,
}
