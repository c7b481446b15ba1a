using Certwright.LocalCa.Hosting;
using Certwright.LocalCa.Jose;
using Certwright.LocalCa.Protocol;
using Certwright.LocalCa.Storage;

namespace Certwright.LocalCa.Accounts;

/// <summary>Account management (RFC 8555 §7.3).</summary>
internal sealed class AccountEndpoints(CaSettings settings, Database database)
{
    private readonly AccountStore _accounts = new(database);

    public Reply Create(SignedRequest request) =>
        database.Write(() =>
        {
            var payload = request.ReadPayload();
            if (_accounts.FindByKey(request.Key.Thumbprint) is { } existing)
            {
                existing.RequireValid();
                return existing.ToReply(request.Urls);
            }

            if (payload.Flag("onlyReturnExisting"))
            {
                throw new ProblemException("accountDoesNotExist", "No account has this key.");
            }

            var terms = settings.TermsOfService?.AbsoluteUri;
            if (!payload.Flag("termsOfServiceAgreed") && terms is not null)
            {
                throw ProblemException.Malformed($"A new account must agree to the terms of service at {terms}.");
            }

            var account = _accounts.Save(
                new Account
                {
                    Id = Base64UrlText.Random(),
                    Thumbprint = request.Key.Thumbprint,
                    Jwk = request.Key.Json,
                    Contact = Contacts.Read(payload) ?? "[]",
                    Binding = ExternalBinding.Verify(request, payload, settings.ExternalAccountKeys),
                }
            );
            return account.ToReply(request.Urls, 201) with
            {
                Link = terms is null ? null : (terms, "terms-of-service"),
            };
        });

    public Reply Update(SignedRequest request, string id)
    {
        request.RequireOwner(id);
        if (request.IsPostAsGet)
        {
            return request.Account.ToReply(request.Urls);
        }

        var payload = request.ReadPayload();
        return Change(request, account =>
            account with
            {
                Contact = Contacts.Read(payload) ?? account.Contact,
                Status = payload.OptionalText("status") == Status.Deactivated ? Status.Deactivated : account.Status,
            }
        );
    }

    public Reply ChangeKey(SignedRequest request)
    {
        var inner = Jws.Nested(request.ReadPayload(), request.Urls);
        var key = inner.Header.Has("kid")
            ? throw ProblemException.Malformed("The inner JWS needs \"jwk\", and no \"kid\".")
            : Jwk.Read(inner.Header.Object("jwk"));
        key.Verify(inner);
        var change = JsonInput.Parse(inner.Payload, "key change");
        if (change.Text("account") != request.AccountUrl || Jwk.Read(change.Object("oldKey")).Json != request.Key.Json)
        {
            throw ProblemException.Malformed(
                "\"account\" and \"oldKey\" must be those of the account that signs the request."
            );
        }

        return Change(request, account =>
            _accounts.FindByKey(key.Thumbprint) is { } holder
                ? throw new ProblemException("malformed", "The new key already belongs to an account.", 409)
                {
                    Location = request.Urls.Account(holder.Id),
                }
                : account with
                {
                    Thumbprint = key.Thumbprint,
                    Jwk = key.Json,
                }
        );
    }

    // The account is read again: since the signature was checked, another request may have changed its key or
    // deactivated it.
    private Reply Change(SignedRequest request, Func<Account, Account> change) =>
        database.Write(() =>
        {
            var account = _accounts.Find(request.Account.Id)!;
            account.RequireValid();
            return account.Jwk == request.Key.Json
                ? _accounts.Save(change(account)).ToReply(request.Urls)
                : throw ProblemException.Unauthorized("The account's key has changed.");
        });
}
