using System.Formats.Asn1;
using System.Security.Cryptography;
using Org.BouncyCastle.Asn1;
using Org.BouncyCastle.Asn1.X9;

namespace Certwright.Acme;

/// <summary>
/// Reads RFC 5915 keys, with the variations that the platform refuses: a short scalar, a compressed point, a curve that
/// is spelt out.
/// </summary>
internal static class EcImport
{
    private static readonly Asn1Tag ParametersTag = new(TagClass.ContextSpecific, 0, isConstructed: true);
    private static readonly Asn1Tag PointTag = new(TagClass.ContextSpecific, 1, isConstructed: true);

    public static EcAlgorithm FromSec1(byte[] der, byte[]? parameters)
    {
        var fields = new AsnReader(der, AsnEncodingRules.BER).ReadSequence();
        fields.ReadIntegerBytes();
        var scalar = fields.ReadOctetString();
        if (fields.HasData && fields.PeekTag() == ParametersTag)
        {
            parameters = fields.ReadSequence(ParametersTag).ReadEncodedValue().ToArray();
        }

        var curve = parameters switch
        {
            null => throw new KeyFormatException("The EC key does not name its curve. Export it again as PKCS#8."),
            [0x30, ..] => FromExplicit(parameters),
            _ => Curve.FromOid(new AsnReader(parameters, AsnEncodingRules.BER).ReadObjectIdentifier()),
        };
        var point = fields.HasData ? fields.ReadSequence(PointTag).ReadBitString(out _) : [];
        var key = new ECParameters { Curve = curve.Platform, D = curve.Pad(scalar) };

        // Without a whole point, the platform derives it from the scalar.
        if (point.Length == 1 + (2 * curve.Size))
        {
            key.Q = new() { X = point[1..(1 + curve.Size)], Y = point[(1 + curve.Size)..] };
        }

        return new(ECDsa.Create(key), curve);
    }

    private static Curve FromExplicit(byte[] der)
    {
        X9ECParameters given;
        try
        {
            given = X9ECParameters.GetInstance(Asn1Object.FromByteArray(der));
            _ = given.G;
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            // BouncyCastle reports bad input with many kinds of exception.
            throw Curve.Unsupported();
        }

        return Curve.All.FirstOrDefault(curve =>
            ECNamedCurveTable.GetByOid(new DerObjectIdentifier(curve.Oid)) is var named
            && named.Curve.Equals(given.Curve)
            && named.G.Equals(given.G)
        ) ?? throw Curve.Unsupported();
    }
}
