using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Issuance;

/// <summary>
/// Deletes a removed site's certificate and key once they are long expired. Without the record of a removal nothing is
/// deleted, since the site may only have a typing error in the config, or belong to another manager.
/// </summary>
internal sealed class RemovalSweeper(
    IConfigSource configSource,
    SiteDirectory siteDirectory,
    LeftCertificates left,
    ClockWatch clock,
    TimeProvider time
)
{
    private static readonly TimeSpan KeptAfterExpiry = TimeSpan.FromDays(30);

    public async Task SweepAsync(StoreHandle store, CancellationToken cancellationToken)
    {
        await foreach (
            var (id, removal) in store
                .Records.ListAsync<Removal>(Removal.Collection, cancellationToken)
                .ConfigureAwait(false)
        )
        {
            var mayBeOver = removal.ExpiresAt is not { } expiry || IsLongExpired(expiry);
            if (mayBeOver && DomainName.TryParse(id.Key, out var subject, out _))
            {
                await SweepOneAsync(store, subject, cancellationToken).ConfigureAwait(false);
            }
        }
    }

    private bool IsLongExpired(DateTimeOffset expiry) => time.GetUtcNow() - expiry >= KeptAfterExpiry && !clock.IsOff;

    private async Task SweepOneAsync(StoreHandle store, DomainName subject, CancellationToken cancellationToken)
    {
        var id = Removal.IdOf(subject);
        await using var lease = await store
            .Leases.TryTakeAsync(StoredNames.SiteLease(subject), cancellationToken)
            .ConfigureAwait(false);
        if (
            lease is null
            || await store.Records.GetAsync<Removal>(id, cancellationToken).ConfigureAwait(false) is not { } removal
        )
        {
            return;
        }

        var directories = removal.Directories
            ??
            [
                .. LeftCertificates.DirectoriesOf(
                    await configSource.PlanForAsync(new(subject), cancellationToken).ConfigureAwait(false)
                ),
            ];
        List<SiteCertificate> stored = [];
        foreach (var directory in directories)
        {
            if (
                await store.GetCertificateAsync(new(directory, subject), cancellationToken).ConfigureAwait(false) is
                { } found
            )
            {
                stored.Add(SiteCertificate.Read(new(subject), found));
            }
        }

        // A certificate that came after the recorded one is a later site's.
        var recorded = stored.Find(certificate => (removal.Serial ?? certificate.Serial) == certificate.Serial);
        if (recorded is not null && !IsLongExpired(recorded.ExpiresAt))
        {
            var dated = removal with { Serial = recorded.Serial, ExpiresAt = recorded.ExpiresAt };
            await store.Records.SetAsync(id, dated, RecordWrite.Durable, cancellationToken).ConfigureAwait(false);
            return;
        }

        if (recorded is not null)
        {
            var site = await siteDirectory.GetBySubjectAsync(subject, cancellationToken).ConfigureAwait(false);
            if (
                site is null
                || !await CertificateOwners
                    .MayServeAsync(recorded, site, store, cancellationToken)
                    .ConfigureAwait(false)
            )
            {
                var over = stored.Where(certificate => IsLongExpired(certificate.ExpiresAt));
                await left.DeleteStoredAsync(store, subject, over.Select(each => each.DirectoryUrl), cancellationToken)
                    .ConfigureAwait(false);
            }
        }

        await store.Records.DeleteAsync(id, cancellationToken).ConfigureAwait(false);
    }
}
