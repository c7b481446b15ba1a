namespace Certwright;

/// <summary>
/// A plugin that keeps accounts and certificates. Its methods are called concurrently. A write is durable when it
/// returns, and all-or-nothing. Keep keys as unparsed text: they may be sealed. Null means "not there": throw for
/// what is there but unreadable.
/// </summary>
public interface IStore
{
    /// <summary>Gives the account, or null.</summary>
    Task<StoredAccount?> GetAccountAsync(AccountId id, CancellationToken cancellationToken);

    /// <summary>Creates or replaces the account.</summary>
    /// <exception cref="LeaseLostException">The store has leases, and the write's lease is no longer held.</exception>
    Task SetAccountAsync(AccountWrite write, CancellationToken cancellationToken);

    /// <summary>
    /// Gives the certificate with its key, never one from before a write and the other from after; or null.
    /// </summary>
    Task<StoredCertificate?> GetCertificateAsync(CertificateId id, CancellationToken cancellationToken);

    /// <summary>Creates or replaces the certificate and its key, as one unit.</summary>
    /// <exception cref="LeaseLostException">The store has leases, and the write's lease is no longer held.</exception>
    Task SetCertificateAsync(CertificateWrite write, CancellationToken cancellationToken);

    /// <summary>Deletes the certificate and its key. One that is not there is no error.</summary>
    Task DeleteCertificateAsync(CertificateId id, CancellationToken cancellationToken);
}
