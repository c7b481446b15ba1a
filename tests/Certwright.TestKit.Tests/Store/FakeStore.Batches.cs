using static Certwright.TestKit.Tests.StoreFault;

namespace Certwright.TestKit.Tests;

internal sealed partial class FakeStore : ICertificateBatchReader, IRecordBatchReader
{
    public async Task<IReadOnlyList<LocatedCertificate>> GetCertificatesAsync(
        CertificateBatch batch,
        CancellationToken cancellationToken
    )
    {
        List<LocatedCertificate> found = [];
        foreach (var id in batch.Ids)
        {
            var read = fault == BatchTakesItsFirstCaForAll ? id with { DirectoryUrl = batch.Ids[0].DirectoryUrl } : id;
            if (await GetCertificateAsync(read, cancellationToken) is { } certificate)
            {
                found.Add(new(certificate with { Id = id }));
            }
        }

        return found;
    }

    public async Task<IReadOnlyList<StoredRecord>> GetRecordsAsync(
        RecordBatch batch,
        CancellationToken cancellationToken
    ) =>
        await ListRecordsAsync(new(fault == BatchIgnoresTheCollection ? null : batch.Collection), cancellationToken)
            .Where(record => batch.Keys.Contains(record.Id.Key))
            .ToListAsync(cancellationToken);
}
