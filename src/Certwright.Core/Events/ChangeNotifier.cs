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

    /// <summary>A visitor asked for a name that no site holds.</summary>
    public event Action<DomainName>? UnknownName;

    public void UnknownNameVisited(DomainName name) => UnknownName?.Invoke(name);

    public void SiteChanged(DomainName? subject) => Site?.Invoke(subject);

    public void CertificateChanged(DomainName? subject) => Certificate?.Invoke(subject);
}
