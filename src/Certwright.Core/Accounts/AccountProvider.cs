using System.Collections.Concurrent;
using Certwright.Acme;
using Certwright.Configuration;
using Certwright.Pacing;
using Certwright.Storage;

namespace Certwright.Accounts;

/// <summary>Gives the account that acts for a site, registering it once across all jobs and nodes.</summary>
internal sealed class AccountProvider(AcmeClients clients, Pacer pacer, References references, EngineLifetime lifetime)
{
    private readonly ConcurrentDictionary<
        (StoreHandle, AccountId, Uri?, AcmeClient),
        Lazy<Task<AcmeAccount>>
    > _accounts = new();

    public static PrivateKey KeyOf(StoredAccount account, string text)
    {
        try
        {
            return PrivateKey.Parse(text);
        }
        catch (KeyFormatException)
        {
            throw new CertwrightException($"The key of the stored {StoredNames.Of(account.Id)} cannot be read.")
            {
                Remedy = "Restore it from a backup, or remove it from the store to register anew.",
            };
        }
    }

    public async Task<AcmeAccount> GetAsync(AccountScope scope, CancellationToken cancellationToken)
    {
        var client = await clients.GetAsync(scope.Ca, cancellationToken).ConfigureAwait(false);
        var key = (scope.Store, scope.Id, scope.Ca.AccountUrl, client);
        var opening = _accounts.GetOrAdd(key, _ => new(() => OpenAsync(scope, client, null, lifetime.Stopping)));
        try
        {
            return await opening.Value.WaitAsync(cancellationToken).ConfigureAwait(false);
        }
        catch when (opening.Value is { IsCompleted: true, IsCompletedSuccessfully: false })
        {
            _accounts.TryRemove(KeyValuePair.Create(key, opening));
            throw;
        }
    }

    /// <summary>The account as the store has it now, or null when there is none. It never registers one.</summary>
    public async Task<AcmeAccount?> FindAsync(AccountScope scope, CancellationToken cancellationToken)
    {
        if (await scope.Store.GetAccountAsync(scope.Id, cancellationToken).ConfigureAwait(false) is not { } stored)
        {
            return null;
        }

        var client = await clients.GetAsync(scope.Ca, cancellationToken).ConfigureAwait(false);
        return UrlOf(stored, scope) is null
            ? await client.FindAccountAsync(KeyOf(stored, stored.PrivateKey), cancellationToken).ConfigureAwait(false)
            : await OpenAsync(scope, client, null, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>
    /// After the CA refused an account's request: another process may have changed its key, or a test CA may have
    /// forgotten it. Gives the account to try again with, or null when that would change nothing.
    /// </summary>
    public async Task<AcmeAccount?> RecoverAsync(
        AccountScope scope,
        AcmeAccount refused,
        AcmeException error,
        CancellationToken cancellationToken
    )
    {
        var forgotten = error.Is("accountDoesNotExist");
        if (!forgotten && !error.Is("unauthorized") && !error.Is("malformed"))
        {
            return null;
        }

        var client = await clients.GetAsync(scope.Ca, cancellationToken).ConfigureAwait(false);
        var account = await OpenAsync(scope, client, forgotten ? refused.Url : null, cancellationToken)
            .ConfigureAwait(false);
        _accounts[(scope.Store, scope.Id, scope.Ca.AccountUrl, client)] = new(Task.FromResult(account));
        return forgotten || account.Url != refused.Url || account.Key.Thumbprint != refused.Key.Thumbprint
            ? account
            : null;
    }

    /// <summary>Drops what is remembered, after an account was changed in the store.</summary>
    public void Forget() => _accounts.Clear();

    private static Uri? UrlOf(StoredAccount? stored, AccountScope scope) =>
        scope.ConfiguredUrl ?? (stored?.Url is { } url ? new(url) : null);

    private async Task<AcmeAccount> OpenAsync(
        AccountScope scope,
        AcmeClient client,
        Uri? forgotten,
        CancellationToken cancellationToken
    )
    {
        var stored = await scope.Store.GetAccountAsync(scope.Id, cancellationToken).ConfigureAwait(false);
        if (forgotten is null && stored is { NextPrivateKey: null } && UrlOf(stored, scope) is { } known)
        {
            return client.UseAccount(KeyOf(stored, stored.PrivateKey), known);
        }

        await using var hold = await scope
            .Store.Leases.TakeAsync(StoredNames.Of(scope.Id), cancellationToken)
            .ConfigureAwait(false);
        stored = await scope.Store.GetAccountAsync(scope.Id, cancellationToken).ConfigureAwait(false);

        // A rollover was cut off. The next key is kept either way, since a request for it may still reach the CA.
        if (
            stored?.NextPrivateKey is { } next
            && await client.FindAccountAsync(KeyOf(stored, next), cancellationToken).ConfigureAwait(false) is { } rolled
        )
        {
            await scope
                .Store.SetAccountAsync(
                    stored with
                    {
                        PrivateKey = next,
                        NextPrivateKey = null,
                        Url = rolled.Url.OriginalString,
                    },
                    hold,
                    cancellationToken
                )
                .ConfigureAwait(false);
            return rolled;
        }

        if (UrlOf(stored, scope) is { } url && url != forgotten)
        {
            return stored is not null
                ? client.UseAccount(KeyOf(stored, stored.PrivateKey), url)
                : throw new CertwrightException(
                    $"accountUrl is set, but the store has no key for the {StoredNames.Of(scope.Id)}."
                )
                {
                    Remedy = "Bring the key with `certwright account create --key FILE`.",
                };
        }

        try
        {
            return await FindOrRegisterAsync(scope, client, stored, hold, cancellationToken).ConfigureAwait(false);
        }
        catch (AcmeException e)
            when (stored is not null && RefusedAccountKey.GivesWay(stored, scope.Ca.AccountKeyType, e))
        {
            var retired = stored with { Id = RefusedAccountKey.RetiredId(stored.Id, stored.PrivateKey) };
            await scope.Store.SetAccountAsync(retired, null, cancellationToken).ConfigureAwait(false);
            return await FindOrRegisterAsync(scope, client, null, hold, cancellationToken).ConfigureAwait(false);
        }
    }

    private async Task<AcmeAccount> FindOrRegisterAsync(
        AccountScope scope,
        AcmeClient client,
        StoredAccount? stored,
        HeldLease hold,
        CancellationToken cancellationToken
    )
    {
        // A key without a URL, as Greenlock stores it, may well be registered; looking needs neither terms nor a
        // binding.
        var account = stored is null
            ? null
            : await client.FindAccountAsync(KeyOf(stored, stored.PrivateKey), cancellationToken).ConfigureAwait(false);
        if (account is null)
        {
            var request = await RegistrationAsync(scope, client, cancellationToken).ConfigureAwait(false);
            if (stored is null)
            {
                using var key = PrivateKey.Generate(scope.Ca.AccountKeyType ?? KeyType.EcP256);
                await scope
                    .Store.SetAccountAsync(stored = new(scope.Id, key.ToPem()), hold, cancellationToken)
                    .ConfigureAwait(false);
            }

            await pacer.TakeAsync(scope.Limits.NewAccount, [], cancellationToken).ConfigureAwait(false);
            try
            {
                account = await client
                    .CreateAccountAsync(KeyOf(stored, stored.PrivateKey), request, cancellationToken)
                    .ConfigureAwait(false);
            }
            catch (AcmeException e) when (e.StatusCode is >= 400 and < 500)
            {
                // The CA counts only the accounts that it makes.
                await pacer.CountAsync(scope.Limits.NewAccount, -1, cancellationToken).ConfigureAwait(false);
                throw;
            }
        }

        await scope
            .Store.SetAccountAsync(stored! with { Url = account.Url.OriginalString }, hold, cancellationToken)
            .ConfigureAwait(false);
        return account;
    }

    private async Task<NewAccountRequest> RegistrationAsync(
        AccountScope scope,
        AcmeClient client,
        CancellationToken cancellationToken
    )
    {
        var (ca, directory) = (scope.Ca, await client.GetDirectoryAsync(cancellationToken).ConfigureAwait(false));
        var defaults = scope.Plan.Config.Location.At("defaults");
        if (ca.AgreeToTerms != true && directory.TermsOfService is { } terms)
        {
            throw new ConfigException(
                new ConfigProblem(
                    defaults.At("agreeToTerms"),
                    $"The CA needs your agreement to its terms: {terms.OriginalString} Read them, "
                        + "then set this to true, or run `certwright defaults --agree-to-terms`."
                )
            );
        }

        if (directory.ExternalAccountRequired && ca.ExternalAccountBinding is null)
        {
            throw new ConfigException(
                new ConfigProblem(
                    defaults.At("externalAccountBinding"),
                    $"{ca.Directory} makes accounts only with a binding. "
                        + "Get a kid and an hmacKey from the CA, and set them here."
                )
            );
        }

        return new()
        {
            Contacts = ca.SubscriberEmail is { } email ? [$"mailto:{email}"] : [],
            AgreeToTerms = ca.AgreeToTerms == true,
            ExternalAccountBinding = ca.ExternalAccountBinding is { } eab
                ? new(eab.Kid.Resolve(references), eab.HmacKey.Resolve(references), eab.Algorithm)
                : null,
        };
    }
}
