namespace Certwright;

/// <summary>Looks after the certificate that a site leaves behind.</summary>
internal interface ILeftCertificates
{
    /// <summary>Records whose it was, for a site that was removed or has changed hands.</summary>
    Task NoteAsync(Site former, CancellationToken cancellationToken);

    /// <summary>Deletes a removed site's certificates and keys, and never another tenant's.</summary>
    /// <param name="removed">The site as it was.</param>
    /// <param name="findHeir">Gives the site that has the subject now, if any. It is called under the lease.</param>
    /// <param name="cancellationToken">Stops the wait for an order that is under way.</param>
    Task PurgeAsync(Site removed, Func<Task<Site?>> findHeir, CancellationToken cancellationToken);
}
