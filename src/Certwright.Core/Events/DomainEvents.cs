namespace Certwright;

/// <summary>An event about a customer's domain.</summary>
public abstract class DomainEvent : CertwrightEvent
{
    private protected DomainEvent(string name, Site site, string message, IReadOnlyList<DomainName>? names = null)
        : base(name, site, message) => Altnames = names ?? site.Altnames;

    /// <summary>The names that it is about.</summary>
    public IReadOnlyList<DomainName> Altnames { get; }
}

/// <summary>
/// <c>domain_verified</c>: a tenant proved its names. Where none need be proved, a tenant's new names were seen to
/// lead here. It also comes when a site that had moved is back.
/// </summary>
public sealed class DomainVerifiedEvent : DomainEvent
{
    internal DomainVerifiedEvent(Site site, string message)
        : base("domain_verified", site, message) { }
}

/// <summary><c>domain_moved</c>: the names of a tenant's site point elsewhere, and it is no longer renewed.</summary>
public sealed class DomainMovedEvent : DomainEvent
{
    internal DomainMovedEvent(Site site, string message)
        : base("domain_moved", site, message) { }
}

/// <summary>
/// <c>domain_removed</c>: the engine took names from a tenant, because they had left, were never proved, or have a new
/// owner.
/// </summary>
public sealed class DomainRemovedEvent : DomainEvent
{
    internal DomainRemovedEvent(Site site, string message, IReadOnlyList<DomainName>? names = null)
        : base("domain_removed", site, message, names) { }
}
