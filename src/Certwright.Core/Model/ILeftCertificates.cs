namespace Certwright;

/// <summary>Looks after the certificate that a site leaves behind.</summary>
internal interface ILeftCertificates
{
    /// <summary>Records whose it was, for a site that was removed or has changed hands.</summary>
    Task NoteAsync(Site former, CancellationToken cancellationToken);

    /// <summary>Deletes a removed site's certificates and keys.</summary>
    Task PurgeAsync(Site removed, CancellationToken cancellationToken);
}
