using Certwright.LocalCa.Accounts;
using Certwright.LocalCa.Jose;
using Microsoft.AspNetCore.Http;

namespace Certwright.LocalCa.Protocol;

/// <summary>How a resource wants its signer named (RFC 8555 §6.2).</summary>
internal enum SignedBy
{
    Kid,
    Jwk,
    Either,
}

/// <summary>Authenticates POSTs (RFC 8555 §6.2 to §6.5).</summary>
internal sealed class RequestVerifier(Nonces nonces, AccountStore accounts)
{
    private const int MaxBodyBytes = 64 * 1024;

    public async Task<SignedRequest> VerifyAsync(HttpRequest request, Urls urls, SignedBy expected)
    {
        var jws = new Jws(await ReadAsync(request).ConfigureAwait(false));
        Jwk.CheckAlgorithm(jws.Algorithm);
        var hasJwk = jws.Header.Has("jwk");
        if (hasJwk == jws.Header.Has("kid") || expected == (hasJwk ? SignedBy.Kid : SignedBy.Jwk))
        {
            throw ProblemException.Malformed(
                "The protected header needs "
                    + expected switch
                    {
                        SignedBy.Kid => "\"kid\", and no \"jwk\".",
                        SignedBy.Jwk => "\"jwk\", and no \"kid\".",
                        _ => "one of \"jwk\" and \"kid\".",
                    }
            );
        }

        var account = hasJwk ? null : FindAccount(urls, jws.Header.Text("kid"));
        var key = account is null ? Jwk.Read(jws.Header.Object("jwk")) : Jwk.Parse(account.Jwk);
        key.Verify(jws);
        UseNonce(jws.Header);
        if (jws.Header.Text("url") != urls.Current)
        {
            throw ProblemException.Unauthorized(
                $"\"url\" in the protected header must be {ProblemException.Quote(urls.Current)}."
            );
        }

        account?.RequireValid();
        return new SignedRequest(urls, jws, key, account);
    }

    private static async Task<JsonInput> ReadAsync(HttpRequest request)
    {
        var mediaType = request.ContentType?.Split(';')[0].Trim();
        if (!"application/jose+json".Equals(mediaType, StringComparison.OrdinalIgnoreCase))
        {
            throw ProblemException.Malformed("The Content-Type must be application/jose+json.", 415);
        }

        var body = new byte[Math.Min(request.ContentLength ?? MaxBodyBytes, MaxBodyBytes) + 1];
        try
        {
            var length = await request
                .Body.ReadAtLeastAsync(body, body.Length, throwOnEndOfStream: false, request.HttpContext.RequestAborted)
                .ConfigureAwait(false);
            return length <= MaxBodyBytes
                ? JsonInput.Parse(body.AsSpan(0, length), "request")
                : throw ProblemException.Malformed($"A request has at most {MaxBodyBytes} bytes.", 413);
        }
        catch (BadHttpRequestException e)
        {
            throw ProblemException.Malformed(e.Message, e.StatusCode);
        }
    }

    private Account FindAccount(Urls urls, string kid) =>
        (urls.AccountId(kid) is { } id ? accounts.Find(id) : null)
        ?? throw new ProblemException("accountDoesNotExist", $"There is no account at {ProblemException.Quote(kid)}.");

    private void UseNonce(JsonInput header)
    {
        var nonce = header.OptionalText("nonce");
        if (nonce is not null && !Base64UrlText.HasAlphabet(nonce))
        {
            throw ProblemException.Malformed("The nonce is not base64url.");
        }

        if (nonce is null || !nonces.TryUse(nonce))
        {
            throw new ProblemException(
                "badNonce",
                "The nonce is missing, unknown or used. Try again with this reply's."
            );
        }
    }
}
