using Certwright.Shared;
using Certwright.Storage.FileSystem.Files;
using Certwright.Storage.FileSystem.Store.Leases;
using Microsoft.Extensions.Logging;

namespace Certwright.Storage.FileSystem.Store.Certificates;

/// <summary>All of a store's certificates: takes each write through its locks and steps.</summary>
internal sealed class CertificateRepository(
    CaFolders cas,
    LockTable locks,
    LeaseTable leases,
    ChangeLog changes,
    ILogger logger
)
{
    public string PathOf(CertificateId id) =>
        Path.Combine(cas.Certificates(id.DirectoryUrl), PathNames.OfSubject(id.Subject));

    public async Task<StoredCertificate?> GetAsync(CertificateId id, CancellationToken cancellationToken) =>
        await ReadAsync(PathOf(id), id, cancellationToken).ConfigureAwait(false);

    public async Task<IReadOnlyList<LocatedCertificate>> GetManyAsync(
        IReadOnlyList<CertificateId> ids,
        CancellationToken cancellationToken
    )
    {
        List<LocatedCertificate> found = [];
        foreach (var ofCa in ids.GroupBy(id => id.DirectoryUrl))
        {
            var parent = cas.Certificates(ofCa.Key);
            foreach (var id in ofCa)
            {
                var path = Path.Combine(parent, PathNames.OfSubject(id.Subject));
                if (await ReadAsync(path, id, cancellationToken).ConfigureAwait(false) is { } certificate)
                {
                    found.Add(new(certificate) { Folder = path });
                }
            }
        }

        return found;
    }

    public async Task SetAsync(CertificateWrite write, CancellationToken cancellationToken)
    {
        var id = write.Certificate.Id;
        var parent = await cas.MarkCertificatesAsync(id.DirectoryUrl, cancellationToken).ConfigureAwait(false);
        var folder = new CertificateFolder(Path.Combine(parent, PathNames.OfSubject(id.Subject)), id, logger);
        using var held = await LockAsync(id, cancellationToken).ConfigureAwait(false);
        var isNew = !File.Exists(Path.Combine(folder.Location, Commit.FileName));
        try
        {
            await Disk.OffPoolAsync(() => folder.Stage(write.Certificate)).ConfigureAwait(false);
            await leases.FenceAsync(write.Lease, folder.Switch, cancellationToken).ConfigureAwait(false);
        }
        catch
        {
            folder.Discard();
            throw;
        }

        // A process that dies before this leaves PEM files to repair, and the repair announces the change.
        await changes.AnnounceAsync(id.Subject).ConfigureAwait(false);
        await Disk.OffPoolAsync(() =>
            {
                DurableFile.FlushFolder(folder.Location);
                if (isNew)
                {
                    DurableFile.FlushFolder(parent);
                }

                folder.Publish();
            })
            .ConfigureAwait(false);
    }

    public async Task DeleteAsync(CertificateId id, CancellationToken cancellationToken)
    {
        var folder = new CertificateFolder(PathOf(id), id, logger);
        using var held = await LockAsync(id, cancellationToken).ConfigureAwait(false);
        if (Directory.Exists(folder.Location))
        {
            await Disk.OffPoolAsync(folder.Delete).ConfigureAwait(false);
            await changes.AnnounceAsync(id.Subject).ConfigureAwait(false);
        }
    }

    public IEnumerable<CertificateId> List() =>
        from ca in cas.AllCertificates()
        from folder in Disk.Folders(ca.Folder)
        where !Path.GetFileName(folder).StartsWith('.') && CertificateFolder.Exists(folder)
        let subject = PathNames.ToSubject(Path.GetFileName(folder)) ?? RecordedSubject(folder)
        where subject is not null && PathNames.OfSubject(subject) == Path.GetFileName(folder)
        select new CertificateId(ca.Url, subject);

    private static DomainName? RecordedSubject(string folder)
    {
        var path = Path.Combine(folder, Commit.FileName);
        return Commit.TryParse(Disk.ReadText(path), path)?.Certificate.Id.Subject;
    }

    private async ValueTask<StoredCertificate?> ReadAsync(
        string path,
        CertificateId id,
        CancellationToken cancellationToken
    )
    {
        cancellationToken.ThrowIfCancellationRequested();
        var folder = new CertificateFolder(path, id, logger);
        var (certificate, needsRepair) = folder.Read();
        if (needsRepair)
        {
            await RepairAsync(folder, id, cancellationToken).ConfigureAwait(false);
        }

        return certificate;
    }

    private Task<IDisposable> LockAsync(CertificateId id, CancellationToken cancellationToken) =>
        locks.AcquireAsync(Disk.Hash(id.Subject.Value), cancellationToken);

    // The reader already has its answer, so a folder that it may not write, or a stuck writer, must not fail it or hold
    // it long.
    private async Task RepairAsync(CertificateFolder folder, CertificateId id, CancellationToken cancellationToken)
    {
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        patience.CancelAfter(TimeSpan.FromSeconds(2));
        try
        {
            using var held = await LockAsync(id, patience.Token).ConfigureAwait(false);
            if (folder.Read() is ({ } certificate, true))
            {
                await changes.AnnounceAsync(id.Subject).ConfigureAwait(false);
                await Disk.OffPoolAsync(() => folder.Repair(certificate)).ConfigureAwait(false);
            }
        }
        catch (Exception e)
            when (Disk.IsFailure(e) || (e is OperationCanceledException && !cancellationToken.IsCancellationRequested))
        {
            logger.NotRepaired(
                folder.Location,
                e is OperationCanceledException ? "another writer holds the folder." : e.Message
            );
        }
    }
}
