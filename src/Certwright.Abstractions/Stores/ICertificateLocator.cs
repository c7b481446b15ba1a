namespace Certwright;

/// <summary>A store that keeps certificates as files for other programs, and can tell the operator where.</summary>
public interface ICertificateLocator
{
    /// <summary>Gives the folder that holds the certificate's files, or null when there is none.</summary>
    Task<string?> LocateAsync(CertificateId id, CancellationToken cancellationToken);
}
