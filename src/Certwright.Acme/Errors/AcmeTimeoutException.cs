namespace Certwright.Acme;

/// <summary>
/// An order or authorization was still in progress at the deadline. It can be waited for again later.
/// </summary>
public sealed class AcmeTimeoutException : AcmeException
{
    /// <summary>Makes a transient exception.</summary>
    public AcmeTimeoutException(string message, Exception? innerException = null)
        : base(message, innerException) => IsTransient = true;
}
