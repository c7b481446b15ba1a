namespace Certwright;

/// <summary>
/// A failure that a person can act on. Plugins throw it too. Its text is shown and logged, so it never holds a secret.
/// </summary>
/// <param name="message">What happened.</param>
/// <param name="innerException">The cause, if any.</param>
public class CertwrightException(string message, Exception? innerException = null) : Exception(message, innerException)
{
    /// <summary>What to do about it.</summary>
    public string? Remedy { get; init; }

    /// <summary>The earliest time to try again, when the other side named one.</summary>
    public DateTimeOffset? RetryAt { get; init; }
}

/// <summary>A name belongs to another tenant. The message does not say whose, since a tenant may see it.</summary>
public sealed class NameTakenException : CertwrightException
{
    /// <summary>Refuses <paramref name="name"/>.</summary>
    public NameTakenException(DomainName name)
        : base($"{name} belongs to another tenant.")
    {
        Name = name;
        Remedy = "Remove it from that tenant's site first.";
    }

    /// <summary>The name that was refused.</summary>
    public DomainName Name { get; }
}

/// <summary>A write was refused because its lease had run out, so that another worker may have done the job.</summary>
/// <param name="lease">The lease that is no longer held.</param>
public sealed class LeaseLostException(Lease lease)
    : CertwrightException($"The lease on {lease.Name} ran out before the write.");
