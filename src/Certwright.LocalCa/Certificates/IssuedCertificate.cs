using System.Security.Cryptography.X509Certificates;

namespace Certwright.LocalCa.Certificates;

/// <summary>A certificate's row. <see cref="Thumbprint"/> is that of its key.</summary>
internal sealed record IssuedCertificate
{
    public required string Serial { get; init; }

    public required string OrderId { get; init; }

    public required string Thumbprint { get; init; }

    public required byte[] Der { get; init; }

    public required long NotBefore { get; init; }

    public required long NotAfter { get; init; }

    public long? Revoked { get; init; }

    public static IssuedCertificate From(X509Certificate2 leaf, string orderId, string thumbprint) =>
        new()
        {
            Serial = leaf.SerialNumber,
            OrderId = orderId,
            Thumbprint = thumbprint,
            Der = leaf.RawData,
            NotBefore = new DateTimeOffset(leaf.NotBefore).ToUnixTimeSeconds(),
            NotAfter = new DateTimeOffset(leaf.NotAfter).ToUnixTimeSeconds(),
        };

    /// <summary>
    /// When to renew: 2% of the lifetime, around the point where a third is left (half, under 10 days).
    /// Once the certificate is revoked, an hour that is past.
    /// </summary>
    public (long Start, long End) RenewalWindow()
    {
        const long Hour = 3600;
        var lifetime = NotAfter + 1 - NotBefore;
        var middle = NotAfter - (lifetime / (lifetime < 10 * 24 * Hour ? 2 : 3));
        return Revoked is { } revoked
            ? (revoked - (2 * Hour), revoked - Hour)
            : (middle - (lifetime / 100), middle + (lifetime / 100));
    }
}
