using Certwright.Accounts;
using Certwright.Acme;
using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Events;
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
        };

    private async Task RevokeAsync(DomainName subject, RevocationReason reason, CancellationToken cancellationToken)
    {
        // A site that was removed can still have a certificate worth revoking.
        var site = await siteDirectory.GetBySubjectAsync(subject, cancellationToken).ConfigureAwait(false)
            ?? new Site(subject);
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
                ?? throw new CertwrightException($"{subject} has no certificate to revoke.")
                {
                    Remedy = "`certwright list` shows the subjects that have one.",
                };
            await AskCaAsync(certificate, new(plan, IssuerOf(certificate, plan), store), reason, cancellationToken)
                .ConfigureAwait(false);

            var marked = certificate.Record with { Notes = new CertificateNotes(Revoked: certificate.Serial).ToJson() };
            await store.SetCertificateAsync(marked, lease, cancellationToken).ConfigureAwait(false);
            certificates.Unsaved.TryRemove(subject, out _);
            await siteDirectory.ScheduleAsync(site, DueNow(site, certificate), cancellationToken).ConfigureAwait(false);
        }

        notifier.SiteChanged(subject);
    }

    private SiteSchedule DueNow(Site site, SiteCertificate revoked)
    {
        var now = time.GetUtcNow();
        var notes = SiteNotes.Of(site) with { RetryAt = null };
        return new()
        {
            DueAt = now,
            RenewAt = now,
            ExpiresAt = revoked.ExpiresAt,
            Notes = notes.ToJson(),
        };
    }

    private async Task AskCaAsync(
        SiteCertificate certificate,
        AccountScope scope,
        RevocationReason reason,
        CancellationToken cancellationToken
    )
    {
        try
        {
            await SendAsync(certificate, scope, reason, cancellationToken).ConfigureAwait(false);
        }
        catch (AcmeException e) when (e.Is("alreadyRevoked"))
        {
            // An earlier try was cut off before it could mark the certificate.
        }
        catch (AcmeException e)
        {
            var error = Failure.Of(e, references).Error;
            throw new CertwrightException($"{certificate.Site.Subject} was not revoked. {error.Message}")
            {
                Remedy = error.Remedy,
            };
        }
    }

    // The certificate's own key always has the right, and CAs ask for it as proof of a compromise.
    private async Task SendAsync(
        SiteCertificate certificate,
        AccountScope scope,
        RevocationReason reason,
        CancellationToken cancellationToken
    )
    {
        using var leaf = certificate.LoadLeaf();
        using var key = certificate.LoadKey();
        if (key is { Type: not KeyType.Ed25519 } && key.Matches(leaf))
        {
            var client = await clients.GetAsync(scope.Ca, cancellationToken).ConfigureAwait(false);
            await client.RevokeAsync(leaf, key, reason, cancellationToken).ConfigureAwait(false);
        }
        else
        {
            var account = await accounts.GetAsync(scope, cancellationToken).ConfigureAwait(false);
            await account.RevokeAsync(leaf, reason, cancellationToken).ConfigureAwait(false);
        }
    }
}
