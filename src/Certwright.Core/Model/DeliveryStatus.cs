namespace Certwright;

/// <summary>
/// The state of a certificate's delivery to one target, or of an event that still waits for a hook.
/// </summary>
public sealed record DeliveryStatus
{
    internal DeliveryStatus(DomainName? subject, string target, DeliveryState state) =>
        (Subject, Target, State) = (subject, target, state);

    /// <summary>The site. Null only for a hook's event that is about no site.</summary>
    public DomainName? Subject { get; }

    /// <summary>The target's label or module, or the hook's place in the config, such as <c>hooks[0]</c>.</summary>
    public string Target { get; }

    /// <summary>Its state, in one word.</summary>
    public DeliveryState State { get; }

    /// <summary>The serial number that the target last took in full, or that the event tells of; else null.</summary>
    public string? Serial { get; internal init; }

    /// <summary>Why the last try failed, and when the next is due; else null.</summary>
    public SiteError? Error { get; internal init; }

    /// <summary>For a hook, the name of the event. Null for a target.</summary>
    public string? Event { get; internal init; }

    /// <summary>Where the target keeps the certificate, if it says. It is for the operator alone.</summary>
    internal string? Location { get; init; }

    /// <summary>Whether the call that gave this status delivered the certificate.</summary>
    internal bool Changed { get; init; }

    internal bool IsFailingTarget => State == DeliveryState.Failing && Event is null;
}

/// <summary>The state of a delivery. Later releases may add values.</summary>
public enum DeliveryState
{
    /// <summary>It is still to be done.</summary>
    Pending,

    /// <summary>The target has the stored certificate.</summary>
    Delivered,

    /// <summary>The last try failed, and another will follow.</summary>
    Failing,
}
