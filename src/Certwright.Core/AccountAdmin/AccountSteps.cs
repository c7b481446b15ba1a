using Certwright.Accounts;
using Certwright.Acme;
using Certwright.Shared;

namespace Certwright.AccountAdmin;

/// <summary>The order of writes and requests that keeps a working key saved at every moment.</summary>
internal sealed class AccountSteps(AcmeClient client, AccountKeyStore home, CancellationToken cancellationToken)
{
    /// <summary>Asks the CA which of the keys is the account's, and gives them as they should be saved.</summary>
    public async Task<(AccountKeys? Keys, AccountReport Report)> LookAsync(AccountKeys? keys)
    {
        if (keys is null)
        {
            return (null, new() { Status = AcmeStatus.Unknown });
        }

        if (
            keys.Next is { } next
            && await AskAsync(next).ConfigureAwait(false) is { Status: not AcmeStatus.Unknown } rolled
        )
        {
            var rolledUrl = rolled.Url ?? keys.Url;
            return (new(next, Url: rolledUrl), rolled with { Url = rolledUrl, RekeyPending = true });
        }

        var report = await AskAsync(keys.Current).ConfigureAwait(false);
        var url = report.Status == AcmeStatus.Unknown ? null : report.Url ?? keys.Url;
        return (keys with { Url = url ?? keys.Url }, report with { Url = url, RekeyPending = keys.Next is not null });
    }

    public Task<AccountReport> CreateAsync(NewAccountRequest request, PrivateKey? own, SaveKeys save)
    {
        return PastRefusedKeyAsync(Create, own, save, afterwards: Create);

        Task<AccountReport> Create() => CreateOnceAsync(request, own, save);
    }

    /// <summary>A refused key has no account to roll over, so replacing it is all there is to do.</summary>
    public Task<AccountReport> RekeyAsync(PrivateKey? wanted, SaveKeys save) =>
        PastRefusedKeyAsync(
            () => RollOverAsync(wanted, save),
            wanted,
            save,
            afterwards: async () => (await SettleAsync(save).ConfigureAwait(false)).Report
        );

    /// <summary>Sends a change that leaves the key as it is.</summary>
    public async Task<AccountReport> PostAsync(
        Func<AcmeAccount, Task<AcmeAccountInfo>> post,
        bool doneIfClosed,
        SaveKeys save
    )
    {
        var (keys, report) = await SettleAsync(save).ConfigureAwait(false);
        report = report with { RekeyPending = keys?.Next is not null };
        if (doneIfClosed && report.Status == AcmeStatus.Deactivated)
        {
            return report;
        }

        var url = RequireValid(report);
        using var key = PrivateKey.Parse(keys!.Current);
        var info = await post(client.UseAccount(key, url)).ConfigureAwait(false);
        return report with { Status = info.Status, Contacts = info.Contacts };
    }

    private static string Generate(KeyType type)
    {
        using var key = PrivateKey.Generate(type);
        return key.ToPem();
    }

    /// <summary>
    /// When the work fails for a saved key that never became an account, that key gives way to another.
    /// </summary>
    private async Task<AccountReport> PastRefusedKeyAsync(
        Func<Task<AccountReport>> work,
        PrivateKey? other,
        SaveKeys save,
        Func<Task<AccountReport>> afterwards
    )
    {
        try
        {
            return await work().ConfigureAwait(false);
        }
        catch (AcmeException e) when (home.KeepsUrl && RefusedAccountKey.IsCauseOf(e))
        {
            var type = home.KeyType ?? KeyType.EcP256;
            var saved = await home.ReadAsync(cancellationToken).ConfigureAwait(false);
            if (saved is not { Url: null, Next: null } || WouldBeNoOther(PublicKey.Parse(saved.Current), type))
            {
                throw;
            }

            // The CA is asked first, so that one refused key does not replace another.
            var pem = other?.ToPem() ?? Generate(type);
            var known = await AskAsync(pem).ConfigureAwait(false);
            await home.RetireAsync(saved, cancellationToken).ConfigureAwait(false);
            await save(new(pem, Url: known.Url)).ConfigureAwait(false);
            return await afterwards().ConfigureAwait(false);
        }

        bool WouldBeNoOther(PublicKey refused, KeyType type) =>
            other?.PublicKey.Equals(refused) ?? refused.Type == type;
    }

    private async Task<AccountReport> CreateOnceAsync(NewAccountRequest request, PrivateKey? own, SaveKeys save)
    {
        var (keys, report) = await SettleAsync(save).ConfigureAwait(false);
        var closed = report.Status is not (AcmeStatus.Valid or AcmeStatus.Unknown);
        if (keys is not null && !closed && own is not null && !own.PublicKey.Equals(report.Key))
        {
            throw new CertwrightException($"There is another key for {home.Name} already, and it was left as it is.")
            {
                Remedy =
                    "Move that account to your key with `certwright account rekey --new-key FILE`, "
                    + "or keep both by setting another accountName.",
            };
        }

        if (report.Status == AcmeStatus.Valid)
        {
            return report;
        }

        var fresh = keys is null || closed;
        var pem = !fresh ? keys!.Current : own?.ToPem() ?? Generate(home.KeyType ?? KeyType.EcP256);

        // Asked of a new key too: one whose type the CA refuses would otherwise be saved, and stay in the way.
        var known = fresh ? await AskAsync(pem).ConfigureAwait(false) : null;
        if (known?.Status is not (null or AcmeStatus.Unknown or AcmeStatus.Valid))
        {
            throw new CertwrightException("That key's account is deactivated, and the key cannot be registered again.")
            {
                Remedy = "Use a new key.",
            };
        }

        var adopted = known?.Status == AcmeStatus.Valid;
        request = adopted ? request : await CheckedAsync(home.Complete(request)).ConfigureAwait(false);
        if (closed)
        {
            await home.RetireAsync(keys!, cancellationToken).ConfigureAwait(false);
        }

        keys = fresh ? new(pem, Url: known?.Url) : keys!;
        await save(keys).ConfigureAwait(false);
        if (adopted)
        {
            return known!;
        }

        await home.PaceAsync(cancellationToken).ConfigureAwait(false);
        using var key = PrivateKey.Parse(pem);
        var account = await client.CreateAccountAsync(key, request, cancellationToken).ConfigureAwait(false);
        await save(keys with { Url = account.Url }).ConfigureAwait(false);

        // A replica that lags may not know the account yet.
        return await AskAsync(pem).ConfigureAwait(false) with
        {
            Status = AcmeStatus.Valid,
            Url = account.Url,
            Created = true,
        };
    }

    private async Task<AccountReport> RollOverAsync(PrivateKey? wanted, SaveKeys save)
    {
        var (keys, report) = await SettleAsync(save).ConfigureAwait(false);
        var url = RequireValid(report);
        var alreadyDone = wanted is null
            ? report.RekeyPending && keys!.Next is null
            : wanted.PublicKey.Equals(report.Key);
        if (alreadyDone)
        {
            return report with { RekeyPending = keys!.Next is not null };
        }

        var resumed = keys!.Next is not null;
        if (resumed && wanted is not null && !wanted.PublicKey.Equals(PublicKey.Parse(keys.Next!)))
        {
            throw new CertwrightException(
                $"A rollover of {home.Name} to another key was cut off, and may still reach the CA."
            )
            {
                Remedy = "Finish it by running rekey without a new key; then give yours.",
            };
        }

        var pem = keys.Next ?? wanted?.ToPem() ?? Generate(TypeOfNextKey(report.Key!));

        // Recovery looks the saved next key up, so the CA must take its type, and it must be no other account's.
        if (!resumed && (await AskAsync(pem).ConfigureAwait(false)).Status != AcmeStatus.Unknown)
        {
            throw new CertwrightException("The new key is another account's.")
            {
                Remedy = "Use a key that this CA has not seen.",
            };
        }

        await save(keys with { Next = pem }).ConfigureAwait(false);
        using var current = PrivateKey.Parse(keys.Current);
        using var next = PrivateKey.Parse(pem);
        try
        {
            await client.UseAccount(current, url).RekeyAsync(next, cancellationToken).ConfigureAwait(false);
        }
        catch (AcmeException e)
        {
            // The reply may be lost, or an earlier request may have got there first.
            if ((await AskAsync(pem).ConfigureAwait(false)).Url != url)
            {
                var canNeverWork = ReplyPolicy.Judge(e).Kind is ReplyKind.KeyRefused or ReplyKind.Unsupported;
                var requestRefused = e is { IsTransient: false, StatusCode: >= 400 and < 500 };
                if (canNeverWork || (requestRefused && !resumed))
                {
                    await save(keys with { Next = null }).ConfigureAwait(false);
                }

                throw;
            }
        }

        await save(new(pem, Url: url)).ConfigureAwait(false);
        return report with { Key = next.PublicKey, RekeyPending = false };
    }

    private KeyType TypeOfNextKey(PublicKey current) =>
        home.KeyType ?? (current.Type == KeyType.Other ? KeyType.Rsa4096 : current.Type);

    private async Task<(AccountKeys? Keys, AccountReport Report)> SettleAsync(SaveKeys save)
    {
        var saved = await home.ReadAsync(cancellationToken).ConfigureAwait(false);
        var found = await LookAsync(saved).ConfigureAwait(false);
        if (found.Keys != saved)
        {
            await save(found.Keys!).ConfigureAwait(false);
        }

        return found;
    }

    private async Task<AccountReport> AskAsync(string pem)
    {
        using var key = PrivateKey.Parse(pem);
        var info = await client.CheckAccountAsync(key, cancellationToken).ConfigureAwait(false);
        return new()
        {
            Status = info.Status,
            Url = info.Url,
            Contacts = info.Contacts,
            Key = key.PublicKey,
        };
    }

    private Uri RequireValid(AccountReport report)
    {
        if (report is { Status: AcmeStatus.Valid, Url: { } url })
        {
            return url;
        }

        var problem = report switch
        {
            { Key: null } => $"There is no key for {home.Name}.",
            { Status: AcmeStatus.Unknown } => $"The CA does not know the key of {home.Name}.",
            _ => $"The CA has deactivated {home.Name}.",
        };
        throw new CertwrightException(problem) { Remedy = "`certwright account create` makes an account." };
    }

    private async Task<NewAccountRequest> CheckedAsync(NewAccountRequest request)
    {
        var directory = await client.GetDirectoryAsync(cancellationToken).ConfigureAwait(false);
        if (directory.TermsOfService is { } terms && !request.AgreeToTerms)
        {
            throw new AcmeException($"The CA needs your agreement to its terms: {terms.OriginalString}")
            {
                TermsOfService = terms,
            };
        }

        if (directory.ExternalAccountRequired && request.ExternalAccountBinding is null)
        {
            throw new CertwrightException("This CA makes accounts only with a binding.")
            {
                Remedy =
                    "Get a kid and an HMAC key from the CA. "
                    + "Set them in externalAccountBinding, or give --eab-kid and --eab-hmac-key-file.",
            };
        }

        return request;
    }
}
