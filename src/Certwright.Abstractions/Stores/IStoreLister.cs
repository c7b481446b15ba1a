namespace Certwright;

/// <summary>
/// A store that can list what it holds, which migration and key rotation need. The caller may write while it reads.
/// </summary>
public interface IStoreLister
{
    /// <summary>Streams the id of every account, in any order.</summary>
    IAsyncEnumerable<AccountId> ListAccountsAsync(StoreQuery query, CancellationToken cancellationToken);

    /// <summary>Streams the id of every certificate, in any order.</summary>
    IAsyncEnumerable<CertificateId> ListCertificatesAsync(StoreQuery query, CancellationToken cancellationToken);
}

/// <summary>Asks for everything, from every CA.</summary>
public sealed record StoreQuery;
