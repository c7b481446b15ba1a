using Certwright.Accounts;
using Certwright.Acme;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Pacing;

namespace Certwright.AccountAdmin;

/// <summary>A configured account, under the same lease as <see cref="AccountProvider"/> takes.</summary>
internal sealed class StoredAccountKeys(
    CertwrightOptions engineOptions,
    AccountProvider accounts,
    Pacer pacer,
    References references,
    EventBus events,
    AccountScope scope
) : AccountKeyStore
{
    public override string Name => $"the {StoredNames.Of(scope.Id)}";

    public override KeyType? KeyType => scope.Ca.AccountKeyType;

    public override bool KeepsUrl => true;

    public override async Task<AccountKeys?> ReadAsync(CancellationToken cancellationToken)
    {
        return await scope.Store.GetAccountAsync(scope.Id, cancellationToken).ConfigureAwait(false) is { } stored
            ? new(
                Checked(stored.PrivateKey),
                stored.NextPrivateKey is { } next ? Checked(next) : null,
                stored.Url is { } url ? new(url) : null
            )
            : null;

        string Checked(string text)
        {
            using var key = AccountProvider.KeyOf(stored, text);
            return text;
        }
    }

    public override async Task<T> ChangeAsync<T>(Func<SaveKeys, Task<T>> work, CancellationToken cancellationToken)
    {
        engineOptions.ThrowIfReadOnly();
        await using var hold = await scope
            .Store.Leases.TakeAsync(StoredNames.Of(scope.Id), cancellationToken)
            .ConfigureAwait(false);
        var notes = (await scope.Store.GetAccountAsync(scope.Id, cancellationToken).ConfigureAwait(false))?.Notes;
        return await work(async keys =>
            {
                await scope
                    .Store.SetAccountAsync(Record(scope.Id, keys) with { Notes = notes }, hold, cancellationToken)
                    .ConfigureAwait(false);
                accounts.Forget();
                if (!scope.IsTenants && scope.Ca.AccountUrl is { } named && keys.Url is { } url && named != url)
                {
                    events.WarnOnce(
                        null,
                        $"accountUrl is {named}, but this key's account is {url}. "
                            + "Change or remove accountUrl, or orders will fail."
                    );
                }
            })
            .ConfigureAwait(false);
    }

    public override Task RetireAsync(AccountKeys keys, CancellationToken cancellationToken) =>
        scope.Store.SetAccountAsync(
            Record(RefusedAccountKey.RetiredId(scope.Id, keys.Current), keys),
            null,
            cancellationToken
        );

    public override NewAccountRequest Complete(NewAccountRequest request) =>
        request with
        {
            Contacts =
                request.Contacts.Count == 0 && scope.Ca.SubscriberEmail is { } email ? [email] : request.Contacts,
            AgreeToTerms = request.AgreeToTerms || scope.Ca.AgreeToTerms == true,
            ExternalAccountBinding = request.ExternalAccountBinding
                ?? (
                    scope.Ca.ExternalAccountBinding is { } eab
                        ? new(eab.Kid.Resolve(references), eab.HmacKey.Resolve(references), eab.Algorithm)
                        : null
                ),
        };

    public override Task PaceAsync(CancellationToken cancellationToken) =>
        pacer.TakeAsync(scope.Limits.NewAccount, [], cancellationToken);

    private static StoredAccount Record(AccountId id, AccountKeys keys) =>
        new(id, keys.Current) { NextPrivateKey = keys.Next, Url = keys.Url?.AbsoluteUri };
}
