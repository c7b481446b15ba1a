using System.Buffers.Text;
using System.Text.Json.Nodes;

namespace Certwright.Lab;

internal sealed class BoulderOrders(BoulderCa ca, BoulderState state, BoulderCertificates certificates)
{
    private readonly Dictionary<(int Account, string Set), BoulderOrder> _latest = [];

    public BoulderAuthorizations Authorizations { get; } = new(ca, state);

    private BoulderLimits Limits => ca.Limits;

    public HttpResponseMessage Place(BoulderCall call, BoulderAccount account)
    {
        string[] names = [.. call.Payload["identifiers"].AsArray().Select(name => (string)name["value"])];
        BoulderPolicy.CheckWellFormed(names);
        if (names.FirstOrDefault(Limits.Paused.Contains) is { } paused)
        {
            var detail =
                $"Your account is temporarily prevented from requesting certificates for {paused} and possibly others.";
            throw new BoulderException(429, "rateLimited", $"{detail} Please visit: {call.Url("unpause")}");
        }

        var replaces = (string)call.Payload["replaces"];
        var replaced = replaces is null ? null : Replaceable(replaces, account, names);
        var profile = BoulderProfile.Named((string)call.Payload["profile"]);
        var exempt = replaced is not null && certificates.IsInWindow(replaced);
        var isNew = !exempt && !state.IsRenewal(names);
        if (!exempt)
        {
            CheckLimits(account, names, isNew);
        }

        BoulderPolicy.CheckOrder(names, profile);
        if (isNew)
        {
            Limits.Orders.Spend(account.Id, "", state.Now);
        }

        var key = (account.Id, BoulderState.SetOf(names));
        var order = _latest.GetValueOrDefault(key);
        if (order?.StatusAt(state.Now) is not ("pending" or "ready") || order.Profile != profile)
        {
            _latest[key] = order = new()
            {
                Id = state.Orders.Count,
                Account = account.Id,
                Names = names,
                Profile = profile,
                Replaces = replaces,
                Expires = state.Now.AddDays(7),
                Authorizations = [.. names.Select(name => Authorizations.For(account, name, profile))],
                MissingReads = ca.Lag,
            };
            state.Orders.Add(order);
            state.ExemptOrders += exempt ? 1 : 0;
            replaced?.Replacement = order;
        }

        return Show(call, order, order.StatusAt(state.Now), created: true);
    }

    public HttpResponseMessage Read(BoulderCall call, BoulderAccount account, int id)
    {
        var order = Find(account, id);
        Array.ForEach(order.Authorizations, Authorizations.Advance);
        return Show(call, order, order.StatusAt(state.Now));
    }

    public HttpResponseMessage Finalize(BoulderCall call, BoulderAccount account, int id)
    {
        var order = Find(account, id);
        if (order.StatusAt(state.Now) is not "ready" and var status)
        {
            throw new BoulderException(
                403,
                "orderNotReady",
                $"Order's status (\"{status}\") is not acceptable for finalization"
            );
        }

        var (key, names) = UnsignedLeaf.ReadRequest(Base64Url.DecodeFromChars((string)call.Payload["csr"]));
        BoulderPolicy.CheckCertificateKey(key, state.BlockedKeys);
        if (!names.ToHashSet().SetEquals(order.Names.Select(UnsignedLeaf.Spell)))
        {
            throw BoulderException.Unauthorized(
                "Error finalizing order :: CSR does not specify same identifiers as Order"
            );
        }

        // Certificates are counted when they are issued, also for an order that was exempt from the check.
        foreach (var domain in state.IsRenewal(order.Names) ? [] : BoulderLimits.DomainsOf(order.Names))
        {
            Limits.Domains.Spend(0, domain, state.Now);
        }

        Limits.Sets.Spend(0, BoulderState.SetOf(order.Names), state.Now);
        order.Certificate = certificates.Issue(account.Id, order.Names, key, order.Profile);
        order.MissingReads = order.Certificate.MissingReads = ca.Lag;
        return Show(call, order, ca.FinalizesLater ? "processing" : "valid");
    }

    private static HttpResponseMessage Show(BoulderCall call, BoulderOrder order, string status, bool created = false)
    {
        var json = new JsonObject
        {
            ["status"] = status,
            ["expires"] = order.Expires,
            ["identifiers"] = new JsonArray([.. order.Names.Select(BoulderAuthorizations.Identifier)]),
            ["authorizations"] = new JsonArray([
                .. order.Authorizations.Select(one => (JsonNode)call.Url($"authz/{one.Id}")),
            ]),
            ["finalize"] = call.Url($"finalize/{order.Id}"),
        };
        if (order.Replaces is not null)
        {
            json["replaces"] = order.Replaces;
        }

        if (status == "valid")
        {
            json["certificate"] = call.Url($"cert/{order.Certificate.Serial}");
        }

        return BoulderCall.Reply(json, call.Url($"order/{order.Id}"), created);
    }

    private BoulderOrder Find(BoulderAccount account, int id)
    {
        var order = state.Orders.ElementAtOrDefault(id);
        if (order?.Account != account.Id)
        {
            throw BoulderException.NotFound($"No order found for account ID {account.Id}");
        }

        order.RequireReplicated($"No order for ID {id}");
        return order;
    }

    private BoulderCertificate Replaceable(string id, BoulderAccount account, string[] names)
    {
        const string Prefix = "Could not validate ARI 'replaces' field :: ";
        var old = certificates.ById(id);
        return old switch
        {
            null => throw BoulderException.NotFound($"{Prefix}no current certificate with that serial exists"),
            _ when old.Replacement?.StatusAt(state.Now) is not (null or "invalid") => throw new BoulderException(
                409,
                "alreadyReplaced",
                $"{Prefix}the certificate already has a replacement order"
            ),
            _ when old.Account != account.Id => throw BoulderException.Unauthorized(
                $"{Prefix}requester account did not request the certificate being replaced by this order"
            ),
            _ when !old.Names.Intersect(names).Any() => throw BoulderException.Malformed(
                $"{Prefix}no identifier matches"
            ),
            _ => old,
        };
    }

    private void CheckLimits(BoulderAccount account, string[] names, bool isNew)
    {
        Array.ForEach(names, name => Limits.Failures.Check(account.Id, name, state.Now));
        Limits.Sets.Check(0, BoulderState.SetOf(names), state.Now);
        if (isNew)
        {
            foreach (var domain in BoulderLimits.DomainsOf(names))
            {
                Limits.Domains.Check(0, domain, state.Now);
            }

            Limits.Orders.Check(account.Id, "", state.Now);
        }
    }
}
