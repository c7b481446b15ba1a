namespace Certwright;

/// <summary>
/// A store that can read many certificates at once, which makes commands on a large fleet several times quicker.
/// </summary>
public interface ICertificateBatchReader
{
    /// <summary>
    /// Gives what <see cref="IStore.GetCertificateAsync"/> would for each id, in any order, and leaves out those that
    /// are not there. When one is unreadable, throw: the engine then asks for each alone.
    /// </summary>
    Task<IReadOnlyList<LocatedCertificate>> GetCertificatesAsync(
        CertificateBatch batch,
        CancellationToken cancellationToken
    );
}

/// <summary>Certificates that are read together.</summary>
/// <param name="Ids">Up to 500 different ids, of any CAs.</param>
public sealed record CertificateBatch(IReadOnlyList<CertificateId> Ids);

/// <summary>A certificate that a batch found.</summary>
/// <param name="Certificate">The certificate and its key.</param>
public sealed record LocatedCertificate(StoredCertificate Certificate)
{
    /// <summary>
    /// What an <see cref="ICertificateLocator"/> would give, which saves that call. The default is null.
    /// </summary>
    public string? Folder { get; init; }
}
