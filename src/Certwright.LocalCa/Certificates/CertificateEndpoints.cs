using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json.Nodes;
using Certwright.LocalCa.Hosting;
using Certwright.LocalCa.Orders;
using Certwright.LocalCa.Protocol;
using Certwright.LocalCa.Storage;

namespace Certwright.LocalCa.Certificates;

/// <summary>Download (RFC 8555 §7.4.2), revocation (§7.6) and renewal information (RFC 9773 §4).</summary>
internal sealed class CertificateEndpoints(CaSettings settings, Database database, Issuer issuer)
{
    private readonly CertificateStore _certificates = new(database);
    private readonly OrderStore _orders = new(database);
    private readonly AuthorizationStore _authorizations = new(database);
    private readonly string _chain = issuer.Intermediate.ExportCertificatePem();

    public Reply Download(SignedRequest request, string serial)
    {
        request.RequirePostAsGet();
        var certificate = _certificates.Find(serial) ?? throw ProblemException.NotFound("certificate");
        request.RequireOwner(_orders.Find(certificate.OrderId)!.AccountId);
        return new Reply(
            200,
            "application/pem-certificate-chain",
            $"{PemEncoding.WriteString("CERTIFICATE", certificate.Der)}\n{_chain}\n"
        );
    }

    public Reply RenewalInfo(string id)
    {
        var certificate = _certificates.FindByRenewalId(id, issuer) ?? throw ProblemException.NotFound("certificate");
        var (start, end) = certificate.RenewalWindow();
        var window = new JsonObject { ["start"] = JsonOutput.Time(start), ["end"] = JsonOutput.Time(end) };
        return Reply.Json(new JsonObject { ["suggestedWindow"] = window }) with { RetryAfter = TimeSpan.FromHours(6) };
    }

    public Reply Revoke(SignedRequest request)
    {
        var payload = request.ReadPayload();
        var certificate = FindExactly(payload.Bytes("certificate"));
        var now = settings.Clock.GetUtcNow().ToUnixTimeSeconds();
        if (!MayRevoke(request, certificate, now))
        {
            throw ProblemException.Unauthorized(
                "Sign with the certificate's key, its account, "
                    + "or an account that is authorized for all of its identifiers."
            );
        }

        var reason = payload.OptionalInteger("reason") ?? 0;
        if (reason is not (0 or 1 or 3 or 4 or 5 or 9))
        {
            throw new ProblemException(
                "badRevocationReason",
                "The reasons allowed are 0 (unspecified), 1 (keyCompromise), 3 (affiliationChanged), "
                    + "4 (superseded), 5 (cessationOfOperation) and 9 (privilegeWithdrawn)."
            );
        }

        if (!_certificates.TryRevoke(certificate.Serial, reason, now))
        {
            throw new ProblemException("alreadyRevoked", "The certificate is already revoked.");
        }

        settings.Logger.Revoked(certificate.Serial);
        return new Reply(200);
    }

    private bool MayRevoke(SignedRequest request, IssuedCertificate certificate, long now)
    {
        if (request.Signer is not { } account)
        {
            return request.Key.Thumbprint == certificate.Thumbprint;
        }

        var order = _orders.Find(certificate.OrderId)!;
        return order.AccountId == account.Id
            || order.Identifiers.All(identifier => _authorizations.IsAuthorized(account.Id, identifier, now));
    }

    // Anyone can make a certificate with the same serial, so the bytes must match too.
    private IssuedCertificate FindExactly(byte[] der)
    {
        try
        {
            using var given = X509CertificateLoader.LoadCertificate(der);
            return _certificates.Find(given.SerialNumber) is { } found && found.Der.AsSpan().SequenceEqual(der)
                ? found
                : throw ProblemException.NotFound("certificate");
        }
        catch (CryptographicException)
        {
            throw ProblemException.Malformed("\"certificate\" is not a DER certificate.");
        }
    }
}
