using Certwright.Accounts;
using Certwright.Acme;
using Certwright.Configuration;
using Certwright.Dns;

namespace Certwright.Diagnostics;

/// <summary>A CA and our account there, as far as they can be seen without creating or changing anything.</summary>
internal sealed class CaInspection(AcmeClients clients, References references, AccountScope scope)
{
    public Findings Findings { get; } = new(references);

    public CaSettings Ca => scope.Ca;

    /// <summary>Null when the CA could not be reached.</summary>
    public AcmeDirectory? Directory { get; private set; }

    /// <summary>Null when there is no account yet.</summary>
    public Uri? AccountUrl { get; private set; }

    /// <summary>Of the account's key; null when there is none yet.</summary>
    public string? Thumbprint { get; private set; }

    /// <summary>The names by which DNS records permit this CA.</summary>
    public IReadOnlyList<string> Identities =>
        [.. (Directory?.CaaIdentities ?? []).Select(DnsNames.Normalize).Where(DnsNames.IsPlain)];

    public async Task<CaInspection> LookAsync(CancellationToken cancellationToken)
    {
        await Findings.TryAsync(Topics.Ca, () => ReadDirectoryAsync(cancellationToken)).ConfigureAwait(false);
        await Findings.TryAsync(Topics.Account, () => FindAccountAsync(cancellationToken)).ConfigureAwait(false);
        return this;
    }

    private async Task ReadDirectoryAsync(CancellationToken cancellationToken)
    {
        var client = await clients.GetAsync(Ca, cancellationToken).ConfigureAwait(false);
        Directory = await client.GetDirectoryAsync(cancellationToken).ConfigureAwait(false);
        Findings.Add(
            Ca.Profile is { } profile && !Directory.Profiles.ContainsKey(profile)
                ? Finding.Error(
                    Topics.Ca,
                    $"{Ca.Directory} has no profile {NameSyntax.Quote(profile)}.",
                    Directory.Profiles.Count == 0
                        ? "Remove profile."
                        : "Set profile to one of "
                            + $"{string.Join(", ", Directory.Profiles.Keys.Select(NameSyntax.Quote))}, or remove it."
                )
                : Finding.Ok(Topics.Ca, $"The CA {Ca.Directory} answers.")
        );
    }

    private async Task FindAccountAsync(CancellationToken cancellationToken)
    {
        var stored = await scope.Store.GetAccountAsync(scope.Id, cancellationToken).ConfigureAwait(false);
        var configured = scope.IsTenants ? null : Ca.AccountUrl;
        AccountUrl = configured ?? (stored?.Url is { } url ? new(url) : null);
        if (stored is null && configured is not null)
        {
            throw new CertwrightException("accountUrl is set, but the store has no key for that account.")
            {
                Remedy = "Bring the key with `certwright account create --key FILE`.",
            };
        }

        // After a rollover that was cut off, either key may be the account's.
        AcmeAccountInfo? account = null;
        foreach (
            var pem in new[] { stored?.NextPrivateKey, stored?.PrivateKey }
                .OfType<string>()
                .TakeWhile(_ => account?.Status != AcmeStatus.Valid)
        )
        {
            using var key = AccountProvider.KeyOf(stored!, pem);
            Thumbprint = key.Thumbprint;
            if (Directory is not null)
            {
                var client = await clients.GetAsync(Ca, cancellationToken).ConfigureAwait(false);
                try
                {
                    account = await client.CheckAccountAsync(key, cancellationToken).ConfigureAwait(false);
                }
                catch (AcmeException e) when (RefusedAccountKey.GivesWay(stored, Ca.AccountKeyType, e))
                {
                    // The first order replaces it.
                    Thumbprint = null;
                }
            }
        }

        if (Directory is not null)
        {
            AccountUrl = account?.Status == AcmeStatus.Valid ? account.Url ?? AccountUrl : null;
            Findings.Add(Judge(account?.Status ?? AcmeStatus.Unknown, Directory));
        }
    }

    private Finding Judge(AcmeStatus status, AcmeDirectory directory) =>
        status switch
        {
            AcmeStatus.Valid => Finding.Ok(Topics.Account, $"The account {AccountUrl} is valid."),
            not AcmeStatus.Unknown => Finding.Error(
                Topics.Account,
                $"The account at {Ca.Directory} is deactivated.",
                "Make a new one with `certwright account create`."
            ),
            _ when Ca.AgreeToTerms != true && directory.TermsOfService is { } terms => Finding.Error(
                Topics.Account,
                $"The CA needs your agreement to its terms: {terms.OriginalString}",
                "Read them, then run `certwright defaults --agree-to-terms`."
            ),
            _ when directory.ExternalAccountRequired && Ca.ExternalAccountBinding is null => Finding.Error(
                Topics.Account,
                $"{Ca.Directory} makes accounts only with a binding.",
                "Get a kid and an hmacKey from the CA, and set them in externalAccountBinding."
            ),
            _ => Finding.Ok(Topics.Account, $"There is no account at {Ca.Directory} yet. The first order makes one."),
        };
}
