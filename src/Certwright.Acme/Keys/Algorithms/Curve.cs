using System.Security.Cryptography;

namespace Certwright.Acme;

/// <summary>A curve of RFC 7518 section 3.4. <paramref name="Size"/> is the bytes in a coordinate.</summary>
internal sealed record Curve(KeyType Type, string Name, string Oid, int Size, string JwsName, HashAlgorithmName Hash)
{
    public static IReadOnlyList<Curve> All { get; } =
    [
        new(KeyType.EcP256, "P-256", "1.2.840.10045.3.1.7", 32, "ES256", HashAlgorithmName.SHA256),
        new(KeyType.EcP384, "P-384", "1.3.132.0.34", 48, "ES384", HashAlgorithmName.SHA384),
        new(KeyType.EcP521, "P-521", "1.3.132.0.35", 66, "ES512", HashAlgorithmName.SHA512),
    ];

    public ECCurve Platform => ECCurve.CreateFromValue(Oid);

    public static Curve FromOid(string oid) => All.FirstOrDefault(curve => curve.Oid == oid) ?? throw Unsupported();

    public static KeyFormatException Unsupported() =>
        new("The key's curve is not supported. Use P-256, P-384 or P-521.");

    /// <summary>Gives a number its full width: some writers drop leading zeros, and some add a sign byte.</summary>
    public byte[] Pad(ReadOnlySpan<byte> number)
    {
        number = number.TrimStart((byte)0);
        return number.Length <= Size
            ? [.. new byte[Size - number.Length], .. number]
            : throw new KeyFormatException($"A number in the key is too long for {Name}; the key is damaged.");
    }
}
