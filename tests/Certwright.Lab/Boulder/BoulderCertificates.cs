using System.Buffers.Text;
using System.Net;
using System.Numerics;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json.Nodes;

namespace Certwright.Lab;

internal sealed class BoulderCertificates(BoulderState state)
{
    public const int KeyCompromise = 1;
    public const int Superseded = 4;
    public const int CessationOfOperation = 5;

    public BoulderCertificate Issue(int account, string[] names, byte[] key, BoulderProfile profile)
    {
        var start = DateTimeOffset.FromUnixTimeSeconds(state.Now.AddHours(-1).ToUnixTimeSeconds());
        var certificate = new BoulderCertificate
        {
            Serial = state.Certificates.Count,
            Account = account,
            Names = names,
            IssuedAt = start,
            ExpiresAt = start + profile.Lifetime,
            RenewalMargin = state.RenewalMargin ?? (profile.Lifetime / (profile.Lifetime.TotalDays < 10 ? 2 : 3)),
            PublicKey = Convert.ToBase64String(key),
        };
        state.Certificates.Add(certificate);
        state.SetsIssued[BoulderState.SetOf(names)] = state.Now;
        return state.Newest[names[0]] = certificate;
    }

    public BoulderCertificate ById(string ariId) =>
        ariId.Split('.') is [var keyId, var serial] && keyId == Base64Url.EncodeToString(UnsignedLeaf.IssuerKeyId)
            ? BySerial(Base64Url.DecodeFromChars(serial))
            : null;

    public HttpResponseMessage Download(int serial)
    {
        state.Certificates[serial].RequireReplicated("Certificate not found");
        return new(HttpStatusCode.OK) { Content = new StringContent(state.Certificates[serial].Pem) };
    }

    // The window of a revoked certificate is wholly past, so its replacement is not exempt as a renewal in the window
    // is.
    public (DateTimeOffset Start, DateTimeOffset End) WindowOf(BoulderCertificate certificate)
    {
        var lifetime = certificate.ExpiresAt - certificate.IssuedAt;
        var ideal = certificate.ExpiresAt - certificate.RenewalMargin;
        return certificate.RevokedFor is null
            ? (ideal - (lifetime / 100), ideal + (lifetime / 100))
            : (state.Now.AddMinutes(-60), state.Now.AddMinutes(-30));
    }

    public bool IsInWindow(BoulderCertificate certificate) =>
        WindowOf(certificate) is var (start, end) && start <= state.Now && state.Now < end;

    public HttpResponseMessage RenewalInfo(string ariId)
    {
        var (start, end) = WindowOf(
            ById(ariId) ?? throw BoulderException.NotFound("Requested certificate was not found")
        );
        var reply = BoulderCall.Reply(
            new()
            {
                ["suggestedWindow"] = new JsonObject { ["start"] = start, ["end"] = end },
            }
        );
        reply.Headers.RetryAfter = new(TimeSpan.FromHours(6));
        return reply;
    }

    public HttpResponseMessage RevokeByAccount(BoulderCall call, BoulderAccount account)
    {
        var (certificate, reason) = ReadRevocation(call);
        var isOwner = certificate.Account == account.Id;
        if (!isOwner && certificate.Names.Any(name => state.ValidFor(account.Id, name) is null))
        {
            throw BoulderException.Unauthorized("requester does not control all identifiers in cert");
        }

        RequireNotRevoked(certificate.RevokedFor is not null);
        certificate.RevokedFor = isOwner ? reason : CessationOfOperation;
        return new(HttpStatusCode.OK);
    }

    /// <summary>
    /// Whatever reason it gives, a request that the certificate's key signed shows that key to be compromised.
    /// </summary>
    public HttpResponseMessage RevokeByKey(BoulderCall call)
    {
        BoulderPolicy.CheckSigningKey(call.Header);
        var (certificate, _) = ReadRevocation(call);
        var part = Base64Url.DecodeFromChars((string)(call.Jwk["x"] ?? call.Jwk["n"]));
        if (Convert.FromBase64String(certificate.PublicKey).AsSpan().IndexOf(part) < 0)
        {
            throw BoulderException.Unauthorized(
                "JWK embedded in revocation request must be the same public key as the cert"
            );
        }

        RequireNotRevoked(certificate.RevokedFor == KeyCompromise);
        Block(certificate);
        return new(HttpStatusCode.OK);
    }

    public int Block(BoulderCertificate certificate)
    {
        state.BlockedKeys.Add(certificate.PublicKey);
        return RevokeWhere(other => other.PublicKey == certificate.PublicKey, KeyCompromise);
    }

    /// <summary>Gives how many there were.</summary>
    public int RevokeWhere(Predicate<BoulderCertificate> which, int reason)
    {
        var found = state.Certificates.FindAll(which);
        found.ForEach(certificate => certificate.RevokedFor = reason);
        return found.Count;
    }

    private static void RequireNotRevoked(bool revoked)
    {
        if (revoked)
        {
            throw new BoulderException(400, "alreadyRevoked", "Certificate already revoked");
        }
    }

    private BoulderCertificate BySerial(ReadOnlySpan<byte> serial) =>
        serial.Length > 4
            ? null
            : state.Certificates.ElementAtOrDefault((int)new BigInteger(serial, isBigEndian: true));

    private (BoulderCertificate Certificate, int Reason) ReadRevocation(BoulderCall call)
    {
        using var leaf = X509CertificateLoader.LoadCertificate(
            Base64Url.DecodeFromChars((string)call.Payload["certificate"])
        );
        var certificate = BySerial(leaf.SerialNumberBytes.Span)
            ?? throw BoulderException.NotFound("No such certificate");
        if (certificate.ExpiresAt < state.Now)
        {
            throw BoulderException.Unauthorized("Certificate is expired");
        }

        var reason = (int?)call.Payload["reason"] ?? 0;
        return reason is 0 or KeyCompromise or Superseded or CessationOfOperation
            ? (certificate, reason)
            : throw new BoulderException(400, "badRevocationReason", $"disallowed revocation reason: {reason}");
    }
}
