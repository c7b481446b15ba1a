using System.Security.Cryptography.X509Certificates;
using Certwright.Accounts;
using Certwright.Acme;
using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Shared;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Issuance;

/// <summary>Has the CA revoke a site's certificate, marks it in the store, and makes the site due.</summary>
internal sealed class Revoker(
    CertwrightOptions options,
    IConfigSource configSource,
    SiteDirectory siteDirectory,
    StoreProvider stores,
    CertificateRepository certificates,
    AcmeClients clients,
    AccountProvider accounts,
    References references,
    ChangeNotifier notifier,
    EventBus events,
    TimeProvider time
)
{
    public Task RevokeAsync(string subject, RevocationReason reason, CancellationToken cancellationToken)
    {
        options.ThrowIfReadOnly();
        return RevokeAsync(DomainName.Parse(subject), reason, cancellationToken);
    }

    /// <summary>The CA of the certificate, which may no longer be one of the site's.</summary>
    private static CaSettings IssuerOf(SiteCertificate certificate, SitePlan plan) =>
        plan.Cas.FirstOrDefault(ca => ca.Directory.Id == certificate.DirectoryUrl)
        ?? new()
        {
            DirectoryUrl = new(certificate.DirectoryUrl),
            CaBundle = plan.Settings.CaBundle,
            SubscriberEmail = plan.Settings.SubscriberEmail,
            AccountName = plan.Settings.AccountName,
        };

    private async Task RevokeAsync(DomainName subject, RevocationReason reason, CancellationToken cancellationToken)
    {
        // A site that was removed can still have a certificate worth revoking.
        var known = await siteDirectory.GetBySubjectAsync(subject, cancellationToken).ConfigureAwait(false);
        var site = known ?? new Site(subject);
        var plan = await configSource.PlanForAsync(site, cancellationToken).ConfigureAwait(false);
        plan.ThrowIfProblems();
        var store = await stores.GetAsync(plan.Settings.Store, cancellationToken).ConfigureAwait(false);
        await using (
            var lease = await store
                .Leases.TakeAsync(StoredNames.SiteLease(subject), cancellationToken)
                .ConfigureAwait(false)
        )
        {
            var certificate = await certificates.LoadAsync(plan, cancellationToken).ConfigureAwait(false)
                ?? await certificates.LoadAnyAsync(plan, cancellationToken).ConfigureAwait(false)
                ?? throw new CertwrightException($"{subject} has no certificate to revoke.")
                {
                    Remedy = "`certwright list` shows the subjects that have one.",
                };
            var scope = new AccountScope(plan, IssuerOf(certificate, plan), store);
            await AskCaAsync(new(certificate, reason, scope, IsRemoved: known is null), cancellationToken)
                .ConfigureAwait(false);

            var notes = new CertificateNotes(Revoked: certificate.Serial)
            {
                Provenance = certificate.Provenance,
                Account = certificate.Account,
            };
            var marked = certificate.Record with { Notes = notes.ToJson() };
            await store.SetCertificateAsync(marked, lease, cancellationToken).ConfigureAwait(false);
            certificates.Unsaved.TryRemove(subject, out _);
            await siteDirectory.ScheduleAsync(site, DueNow(site, certificate), cancellationToken).ConfigureAwait(false);
        }

        notifier.SiteChanged(subject);
    }

    private SiteSchedule DueNow(Site site, SiteCertificate revoked)
    {
        var now = time.GetUtcNow();
        var notes = SiteNotes.Of(site) with { RetryAt = null, Revoked = true };
        return new()
        {
            DueAt = now,
            RenewAt = now,
            ExpiresAt = revoked.ExpiresAt,
            Notes = notes.ToJson(),
        };
    }

    private async Task AskCaAsync(Request request, CancellationToken cancellationToken)
    {
        try
        {
            await SendAsync(request, cancellationToken).ConfigureAwait(false);
        }
        catch (AcmeException e) when (e.Is("alreadyRevoked"))
        {
            // An earlier try was cut off before it could mark the certificate.
        }
        catch (AcmeException e)
        {
            var error = Failure.Of(e, references).Error;
            throw new CertwrightException($"{request.Certificate.Site.Subject} was not revoked. {error.Message}")
            {
                Remedy = error.Remedy,
            };
        }
    }

    // Let's Encrypt takes any request that the certificate's key signs as proof of a compromise: it bans the key, and
    // revokes every certificate that shares it. So the key signs only for that reason, or when no account can.
    private async Task SendAsync(Request request, CancellationToken cancellationToken)
    {
        var (certificate, reason, scope, _) = request;
        using var leaf = certificate.LoadLeaf();
        using var key = certificate.LoadKey();
        var keyCanSign = key is not null && key.Type != KeyType.Ed25519 && key.Matches(leaf);
        var isCompromise = reason == RevocationReason.KeyCompromise;
        if (
            !(isCompromise && keyCanSign)
            && await TryAccountsAsync(leaf, request, cancellationToken).ConfigureAwait(false)
        )
        {
            return;
        }

        if (!keyCanSign)
        {
            // Nothing else can sign, so this reports the CA's own words.
            var account = await accounts.GetAsync(scope, cancellationToken).ConfigureAwait(false);
            await account.RevokeAsync(leaf, reason, cancellationToken).ConfigureAwait(false);
            return;
        }

        var client = await clients.GetAsync(scope.Ca, cancellationToken).ConfigureAwait(false);
        await client.RevokeAsync(leaf, key!, reason, cancellationToken).ConfigureAwait(false);
        if (!isCompromise)
        {
            events.Warn(
                certificate.Site,
                "No account here had the right to revoke it, so the certificate's own key signed. "
                    + "The CA may ban that key, and revoke other certificates that share it."
            );
        }
    }

    private async Task<bool> TryAccountsAsync(
        X509Certificate2 leaf,
        Request request,
        CancellationToken cancellationToken
    )
    {
        var scopes = RevokingAccounts.ForAsync(
            request.Certificate,
            request.Scope,
            request.IsRemoved,
            cancellationToken
        );
        await foreach (var scope in scopes.ConfigureAwait(false))
        {
            if (await TryAsAccountAsync(leaf, scope, request.Reason, cancellationToken).ConfigureAwait(false))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>False when the store has no such account, or the CA refuses it.</summary>
    private async Task<bool> TryAsAccountAsync(
        X509Certificate2 leaf,
        AccountScope scope,
        RevocationReason reason,
        CancellationToken cancellationToken
    )
    {
        try
        {
            if (await accounts.FindAsync(scope, cancellationToken).ConfigureAwait(false) is not { } account)
            {
                return false;
            }

            await account.RevokeAsync(leaf, reason, cancellationToken).ConfigureAwait(false);
            return true;
        }
        catch (AcmeException e) when (ReplyPolicy.Judge(e).Kind is ReplyKind.AccountRefused or ReplyKind.KeyRefused)
        {
            return false;
        }
    }

    private sealed record Request(
        SiteCertificate Certificate,
        RevocationReason Reason,
        AccountScope Scope,
        bool IsRemoved
    );
}
