using Certwright.Accounts;
using Certwright.Acme;
using Certwright.Events;

namespace Certwright.Issuance;

internal sealed class Revoker(EngineParts engine)
{
    public async Task RevokeAsync(DomainName subject, RevocationReason reason, CancellationToken cancellationToken)
    {
        // A site that was removed can still have a certificate worth revoking.
        var site = await engine.Sites.GetBySubjectAsync(subject, cancellationToken).ConfigureAwait(false)
            ?? new Site(subject);
        var plan = (await engine.Config.GetAsync(cancellationToken).ConfigureAwait(false)).PlanFor(site);
        plan.ThrowIfProblems();
        var store = await engine.StoreProvider.GetAsync(plan.Settings.Store, cancellationToken).ConfigureAwait(false);
        await using (
            var hold = await store
                .Leases.TakeAsync(StoredNames.SiteLease(subject), cancellationToken)
                .ConfigureAwait(false)
        )
        {
            var certificate = await engine.Shelf.LoadAsync(plan, cancellationToken).ConfigureAwait(false)
                ?? throw new CertwrightException($"{subject} has no certificate to revoke.")
                {
                    Remedy = "`certwright list` shows the subjects that have one.",
                };
            var ca = plan.Cas.FirstOrDefault(ca => ca.Directory.Id == certificate.DirectoryUrl)
                ?? new()
                {
                    DirectoryUrl = new(certificate.DirectoryUrl),
                    CaBundle = plan.Settings.CaBundle,
                    SubscriberEmail = plan.Settings.SubscriberEmail,
                };
            try
            {
                await AskAsync(certificate, new(plan, ca, store), reason, cancellationToken).ConfigureAwait(false);
            }
            catch (AcmeException e) when (!e.Is("alreadyRevoked"))
            {
                var error = Failure.Of(e, engine.References).Error;
                throw new CertwrightException($"{subject} was not revoked. {error.Message}") { Remedy = error.Remedy };
            }
            catch (AcmeException)
            {
                // An earlier try was cut off before it could mark the certificate.
            }

            await store
                .SetCertificateAsync(
                    certificate.Record with
                    {
                        Notes = new CertificateNotes(certificate.Serial).ToJson(),
                    },
                    hold,
                    cancellationToken
                )
                .ConfigureAwait(false);
            engine.Shelf.Unsaved.TryRemove(subject, out _);
            var now = engine.Time.GetUtcNow();
            var notes = SiteNotes.Of(site) with { RetryAt = null };
            await engine
                .Sites.ScheduleAsync(
                    site,
                    new()
                    {
                        DueAt = now,
                        RenewAt = now,
                        ExpiresAt = certificate.ExpiresAt,
                        Notes = notes.ToJson(),
                    },
                    cancellationToken
                )
                .ConfigureAwait(false);
        }

        engine.ChangeNotifier.SiteChanged(subject);
    }

    // The certificate's own key always has the right, and CAs ask for it as proof of a compromise.
    private async Task AskAsync(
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
            var client = await engine.AcmeClients.ClientAsync(scope.Ca, cancellationToken).ConfigureAwait(false);
            await client.RevokeAsync(leaf, key, reason, cancellationToken).ConfigureAwait(false);
        }
        else
        {
            var account = await engine.Accounts.GetAsync(scope, cancellationToken).ConfigureAwait(false);
            await account.RevokeAsync(leaf, reason, cancellationToken).ConfigureAwait(false);
        }
    }
}
