namespace Certwright.AspNetCore.Http;

/// <summary>The feature of a connection that came in on one of Certwright's endpoints.</summary>
/// <param name="Servername">The SNI as it was sent, or null.</param>
/// <param name="Certificate">What it was shown; null on the HTTP listener.</param>
internal sealed record Arrival(string? Servername, ServedCertificate? Certificate)
{
    public static readonly Arrival Plain = new(null, null);
}
