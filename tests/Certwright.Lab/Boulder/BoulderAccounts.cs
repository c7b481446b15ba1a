using System.Text.Json.Nodes;

namespace Certwright.Lab;

internal sealed class BoulderAccounts(BoulderState state, BoulderLimits limits)
{
    public BoulderAccount SignerOf(BoulderCall call)
    {
        var url = (string)call.Header["kid"] ?? throw BoulderException.Malformed("No Key ID in JWS header");
        return RequireValid(
            state.Accounts.ElementAtOrDefault(int.Parse(url[(url.LastIndexOf('/') + 1)..], null))
                ?? throw new BoulderException(400, "accountDoesNotExist", $"Account \"{url}\" not found")
        );
    }

    public HttpResponseMessage Register(BoulderCall call)
    {
        BoulderPolicy.CheckSigningKey(call.Header);
        if (OwnerOf(call.Jwk) is { } known)
        {
            return Show(call, RequireValid(known));
        }

        if ((bool?)call.Payload["onlyReturnExisting"] == true)
        {
            throw new BoulderException(400, "accountDoesNotExist", "No account exists with the provided key");
        }

        limits.Accounts.Check(0, "", state.Now);
        limits.Accounts.Spend(0, "", state.Now);
        state.Accounts.Add(new(state.Accounts.Count) { Jwk = call.Jwk.ToJsonString() });
        return Show(call, state.Accounts[^1], created: true);
    }

    public HttpResponseMessage Update(BoulderCall call)
    {
        var account = SignerOf(call);
        account.Status = (string)call.Payload?["status"] ?? account.Status;
        return Show(call, account);
    }

    public HttpResponseMessage ChangeKey(BoulderCall call)
    {
        var (account, inner) = (SignerOf(call), BoulderCall.Decode(call.Payload["protected"]));
        BoulderPolicy.CheckSigningKey(inner);
        if (OwnerOf(inner["jwk"]) is not null)
        {
            throw new BoulderException(409, "conflict", "New key is already in use for a different account");
        }

        account.Jwk = inner["jwk"].ToJsonString();
        return Show(call, account);
    }

    private static BoulderAccount RequireValid(BoulderAccount account) =>
        account.Status == "valid"
            ? account
            : throw BoulderException.Unauthorized($"Account is not valid, has status \"{account.Status}\"");

    // Contacts are not kept, and so not echoed.
    private static HttpResponseMessage Show(BoulderCall call, BoulderAccount account, bool created = false) =>
        BoulderCall.Reply(new() { ["status"] = account.Status }, call.Url($"acct/{account.Id}"), created);

    private BoulderAccount OwnerOf(JsonNode jwk) => state.Accounts.Find(account => account.Jwk == jwk.ToJsonString());
}
