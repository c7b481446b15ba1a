namespace Certwright;

/// <summary><c>certificate_order</c>: an order was placed, or one that had been cut off was resumed.</summary>
public sealed class CertificateOrderEvent : CertwrightEvent
{
    internal CertificateOrderEvent(Site site, string directoryUrl, bool resumed)
        : base("certificate_order", site, $"{(resumed ? "resumed the order at" : "ordered from")} {directoryUrl}") =>
        (Altnames, DirectoryUrl, Resumed) = (site.Altnames, UrlSecrets.Cut(directoryUrl), resumed);

    /// <summary>The names ordered.</summary>
    public IReadOnlyList<DomainName> Altnames { get; }

    /// <summary>The CA's directory URL, or <c>local</c>.</summary>
    public string DirectoryUrl { get; }

    /// <summary>Whether the order was already there.</summary>
    public bool Resumed { get; }
}

/// <summary><c>certificate_status</c>: the CA told the state of an order.</summary>
public sealed class CertificateStatusEvent : CertwrightEvent
{
    internal CertificateStatusEvent(Site site, string status)
        : base("certificate_status", site, $"the order is {status}") => Status = status;

    /// <summary>ACME's word for it: pending, ready, processing, valid or invalid.</summary>
    public string Status { get; }
}

/// <summary>An event about the challenge of one name.</summary>
public abstract class ChallengeEvent : CertwrightEvent
{
    private protected ChallengeEvent(string name, Site site, Challenge challenge, string what)
        : base(name, site, $"{challenge.Type} for {challenge.Name} {what}") =>
        (Altname, Type) = (challenge.Name, challenge.Type);

    /// <summary>The name being validated.</summary>
    public DomainName Altname { get; }

    /// <summary>One of <see cref="ChallengeTypes"/>.</summary>
    public string Type { get; }
}

/// <summary><c>challenge_select</c>: a challenge type was chosen for a name.</summary>
public sealed class ChallengeSelectEvent : ChallengeEvent
{
    internal ChallengeSelectEvent(Site site, Challenge challenge)
        : base("challenge_select", site, challenge, "was chosen") { }
}

/// <summary><c>challenge_status</c>: a challenge was handed to the CA, or judged.</summary>
public sealed class ChallengeStatusEvent : ChallengeEvent
{
    internal ChallengeStatusEvent(Site site, Challenge challenge, string status)
        : base("challenge_status", site, challenge, $"is {status}") => Status = status;

    /// <summary>ACME's word for it: processing, valid or invalid.</summary>
    public string Status { get; }
}

/// <summary><c>challenge_remove</c>: a challenge was taken down.</summary>
public sealed class ChallengeRemoveEvent : ChallengeEvent
{
    internal ChallengeRemoveEvent(Site site, Challenge challenge)
        : base("challenge_remove", site, challenge, "was removed") { }
}
