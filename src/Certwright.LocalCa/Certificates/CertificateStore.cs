using Certwright.LocalCa.Jose;
using Certwright.LocalCa.Protocol;
using Certwright.LocalCa.Storage;

namespace Certwright.LocalCa.Certificates;

internal sealed class CertificateStore(Database database)
{
    public IssuedCertificate? Find(string serial) =>
        database.Find<IssuedCertificate>("SELECT * FROM certificates WHERE serial = @serial", new { serial });

    /// <summary>Finds a certificate by the id of RFC 9773 §4.1.</summary>
    public IssuedCertificate? FindByRenewalId(string id, Issuer issuer)
    {
        if (
            id.Split('.') is not [var keyId, var encoded]
            || Base64UrlText.TryDecode(encoded) is not { Length: > 0 } serial
        )
        {
            throw ProblemException.Malformed(
                "A certificate's id is its authority key identifier and its serial, in base64url, joined by a dot."
            );
        }

        return keyId == issuer.KeyId ? Find(Convert.ToHexString(serial)) : null;
    }

    /// <summary>Whether a certificate with this key was revoked for keyCompromise, which is reason 1.</summary>
    public bool IsCompromised(string thumbprint) =>
        database.Find<string>(
            "SELECT serial FROM certificates WHERE thumbprint = @thumbprint AND reason = 1 LIMIT 1",
            new { thumbprint }
        )
            is not null;

    public void Add(IssuedCertificate certificate) =>
        database.Execute(
            "INSERT INTO certificates (serial, orderId, thumbprint, der, notBefore, notAfter) "
                + "VALUES (@Serial, @OrderId, @Thumbprint, @Der, @NotBefore, @NotAfter)",
            certificate
        );

    public bool TryRevoke(string serial, int reason, long now) =>
        database.Execute(
            "UPDATE certificates SET revoked = @now, reason = @reason WHERE serial = @serial AND revoked IS NULL",
            new
            {
                serial,
                reason,
                now,
            }
        ) == 1;
}
