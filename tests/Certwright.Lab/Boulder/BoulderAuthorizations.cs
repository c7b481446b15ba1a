using System.Text.Json.Nodes;

namespace Certwright.Lab;

internal sealed class BoulderAuthorizations(BoulderCa ca, BoulderState state)
{
    public static JsonNode Identifier(string name) =>
        new JsonObject { ["type"] = BoulderPolicy.IsAddress(name) ? "ip" : "dns", ["value"] = name };

    /// <summary>A valid authorization is used again; a pending one never is.</summary>
    public BoulderAuthorization For(BoulderAccount account, string name, BoulderProfile profile)
    {
        if (state.ValidFor(account.Id, name) is { } valid && valid.Profile == profile)
        {
            return valid;
        }

        state.Authorizations.Add(
            new()
            {
                Id = state.Authorizations.Count,
                Account = account.Id,
                Name = name,
                Profile = profile,
                Status = ca.Preauthorizes ? "valid" : "pending",
                Expires = state.Now.AddDays(7),
                MissingReads = ca.Lag,
            }
        );
        return state.Authorizations[^1];
    }

    public HttpResponseMessage Read(BoulderCall call, BoulderAccount account, int id)
    {
        var authorization = Find(account, id);
        Advance(authorization);
        var (name, wildcard) = (authorization.Name, authorization.Name[0] == '*');
        string[] types =
            authorization is { Status: not "pending", Attempted: { } attempted } ? [attempted]
            : wildcard ? ["dns-01"]
            : BoulderPolicy.IsAddress(name) ? ["http-01", "tls-alpn-01"]
            : ["http-01", "dns-01", "tls-alpn-01"];
        return BoulderCall.Reply(
            new()
            {
                ["status"] = authorization.Status,
                ["identifier"] = Identifier(wildcard ? name[2..] : name),
                ["wildcard"] = wildcard,
                ["challenges"] = new JsonArray([.. types.Select(type => Challenge(call, authorization, type))]),
            }
        );
    }

    /// <summary>An answered challenge is never shown as processing.</summary>
    public HttpResponseMessage Answer(BoulderCall call, BoulderAccount account, int id, string type)
    {
        var authorization = Find(account, id);
        if (call.Payload is not null && authorization.Status == "pending")
        {
            if (authorization.Attempted is not null)
            {
                throw new BoulderException(
                    409,
                    "conflict",
                    "Unable to update challenge :: Authorization is already being validated."
                );
            }

            (authorization.Attempted, authorization.ReadsUntilJudged) = (type, ca.ValidationReads);
        }

        return BoulderCall.Reply(Challenge(call, authorization, type));
    }

    /// <summary>Validation moves on when it is looked at, so that no test waits for time to pass.</summary>
    public void Advance(BoulderAuthorization authorization)
    {
        if (authorization is not { Status: "pending", Attempted: { } type } || authorization.ReadsUntilJudged-- > 0)
        {
            return;
        }

        if (ca.Validate(new(authorization.Name, type, authorization.Token)) is { } reason)
        {
            (authorization.Status, authorization.Error) = ("invalid", BoulderException.Unauthorized(reason));
            ca.Limits.Failures.Spend(authorization.Account, authorization.Name, state.Now);
        }
        else
        {
            (authorization.Status, authorization.Expires) = (
                "valid",
                state.Now + authorization.Profile.AuthorizationLife
            );
            state.Validated[(authorization.Account, authorization.Name)] = authorization;
        }
    }

    private static JsonObject Challenge(BoulderCall call, BoulderAuthorization authorization, string type)
    {
        var json = new JsonObject
        {
            ["type"] = type,
            ["url"] = call.Url($"chall/{authorization.Id}/{type}"),
            ["token"] = authorization.Token,
            ["status"] = authorization.Status,
        };
        if (authorization.Error is { } error)
        {
            json["error"] = error.ToJson();
        }

        return json;
    }

    private BoulderAuthorization Find(BoulderAccount account, int id)
    {
        var authorization = state.Authorizations.ElementAtOrDefault(id);
        if (authorization?.Account != account.Id)
        {
            throw BoulderException.Unauthorized("Account ID doesn't match ID for authorization");
        }

        authorization.RequireReplicated("No such authorization");
        return authorization;
    }
}
