using Certwright.LocalCa.Accounts;
using Certwright.LocalCa.Jose;

namespace Certwright.LocalCa.Protocol;

/// <summary>
/// A POST whose signature, nonce and URL have been checked. <paramref name="Signer"/> is null when it came with a
/// "jwk".
/// </summary>
internal sealed record SignedRequest(Urls Urls, Jws Jws, Jwk Key, Account? Signer)
{
    public Account Account =>
        Signer ?? throw new InvalidOperationException("This request was not signed by an account.");

    /// <summary>The account's URL, as the client spells it.</summary>
    public string AccountUrl => Jws.Header.Text("kid");

    public bool IsPostAsGet => Jws.Payload.Length == 0;

    public JsonInput ReadPayload() => JsonInput.Parse(Jws.Payload, "payload");

    public void RequirePostAsGet()
    {
        if (!IsPostAsGet)
        {
            throw ProblemException.Malformed("This resource can only be read: send an empty payload.");
        }
    }

    public void RequireOwner(string accountId)
    {
        if (accountId != Account.Id)
        {
            throw ProblemException.Unauthorized("This belongs to another account.");
        }
    }
}
