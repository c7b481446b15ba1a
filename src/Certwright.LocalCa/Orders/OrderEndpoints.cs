using System.Text.Json.Nodes;
using Certwright.LocalCa.Accounts;
using Certwright.LocalCa.Certificates;
using Certwright.LocalCa.Hosting;
using Certwright.LocalCa.Jose;
using Certwright.LocalCa.Protocol;
using Certwright.LocalCa.Storage;

namespace Certwright.LocalCa.Orders;

/// <summary>Orders, from creation to their certificate (RFC 8555 §7.4).</summary>
internal sealed class OrderEndpoints(CaSettings settings, Database database, Issuer issuer)
{
    private const int PageSize = 100;
    private static readonly TimeSpan Lifetime = TimeSpan.FromDays(7);
    private readonly AccountStore _accounts = new(database);
    private readonly OrderStore _orders = new(database);
    private readonly CertificateStore _certificates = new(database);

    private long Now => settings.Clock.GetUtcNow().ToUnixTimeSeconds();

    public Reply Create(SignedRequest request)
    {
        var wanted = OrderRequest.Read(request.ReadPayload());
        var id = Base64UrlText.Random();
        var expires = Now + (long)Lifetime.TotalSeconds;
        var order = new Order
        {
            Id = id,
            AccountId = request.Account.Id,
            Profile = wanted.Profile.Name,
            Expires = expires,
            Replaces = wanted.Replaces,
            Authorizations = [.. wanted.Identifiers.Select(NewAuthorization)],
        };

        Authorization NewAuthorization(Identifier identifier, int position) =>
            new()
            {
                Id = Base64UrlText.Random(),
                OrderId = id,
                AccountId = request.Account.Id,
                Expires = expires,
                Position = position,
                Type = identifier.Type,
                Value = identifier.Value,
                Token = Base64UrlText.Random(32),
            };

        return database.Write(() =>
        {
            CheckReplacement(request, wanted);
            _orders.Add(order);
            return order.ToReply(request.Urls, Now, 201);
        });
    }

    public Reply Get(SignedRequest request, string id)
    {
        request.RequirePostAsGet();
        return FindOwn(request, id).ToReply(request.Urls, Now);
    }

    public Reply List(SignedRequest request, string accountId, string? after)
    {
        request.RequireOwner(accountId);
        request.RequirePostAsGet();
        var page = _orders.Page(accountId, after ?? "", PageSize);
        var urls = page.Where(order => order.StatusAt(Now) != Status.Invalid)
            .Select(order => request.Urls.Order(order.Id));
        return Reply.Json(new JsonObject { ["orders"] = JsonOutput.Strings(urls) }) with
        {
            Link =
                page.Count < PageSize
                    ? null
                    : ($"{request.Urls.Account(accountId)}/orders?after={page[^1].Id}", "next"),
        };
    }

    public Reply Finalize(SignedRequest request, string id)
    {
        var issued = database.Write(() =>
        {
            var order = FindOwn(request, id);
            if (order.StatusAt(Now) is var status and not Status.Ready)
            {
                throw new ProblemException("orderNotReady", $"The order is {status}, not ready.", 403);
            }

            var csr = SigningRequest.Read(request.ReadPayload().Bytes("csr"), order.Identifiers);
            if (_accounts.FindByKey(csr.Thumbprint) is not null || _certificates.IsCompromised(csr.Thumbprint))
            {
                // RFC 8555 §11.1.
                throw new ProblemException(
                    "badCSR",
                    "The CSR's key belongs to an account, or was revoked as compromised. Use a new key."
                );
            }

            using var leaf = issuer.Issue(
                csr.Key,
                order.Identifiers,
                Profile.Named(order.Profile),
                settings.Clock.GetUtcNow(),
                csr.CommonName
            );
            _certificates.Add(IssuedCertificate.From(leaf, order.Id, csr.Thumbprint));
            return order with { Serial = leaf.SerialNumber };
        });
        settings.Logger.Issued(issued.Serial!, issued.Identifiers);
        return issued.ToReply(request.Urls, Now);
    }

    private Order FindOwn(SignedRequest request, string id)
    {
        var order = _orders.Find(id) ?? throw ProblemException.NotFound("order");
        request.RequireOwner(order.AccountId);
        return order;
    }

    // RFC 9773 §5.
    private void CheckReplacement(SignedRequest request, OrderRequest wanted)
    {
        if (wanted.Replaces is null)
        {
            return;
        }

        var certificate = _certificates.FindByRenewalId(wanted.Replaces, issuer)
            ?? throw ProblemException.Malformed("\"replaces\" does not name a certificate of this CA.");
        if (!FindOwn(request, certificate.OrderId).Identifiers.Intersect(wanted.Identifiers).Any())
        {
            throw ProblemException.Malformed("The order shares no identifier with the certificate that it replaces.");
        }

        if (_orders.Replacing(wanted.Replaces).Any(order => order.StatusAt(Now) != Status.Invalid))
        {
            throw new ProblemException("alreadyReplaced", "Another order already replaces that certificate.", 409);
        }
    }
}
