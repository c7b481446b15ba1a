namespace Certwright.Events;

/// <summary>
/// Tells caches and the renewal service what changed, in this process or, while the engine watches, in another. Null
/// means anything.
/// </summary>
internal sealed class ChangeNotifier
{
    /// <summary>A site was added, changed or removed.</summary>
    public event Action<DomainName?>? Site;

    public event Action<DomainName?>? Certificate;

    public void SiteChanged(DomainName? subject) => Site?.Invoke(subject);

    public void CertificateChanged(DomainName? subject) => Certificate?.Invoke(subject);
}
