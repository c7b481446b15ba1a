namespace Certwright.Acme;

/// <summary>
/// A key, certificate or CSR cannot be read, or written in the form asked for. The message never holds key material.
/// </summary>
/// <param name="message">The cause, and how to fix it.</param>
/// <param name="innerException">What the platform reported, if anything.</param>
public sealed class KeyFormatException(string message, Exception? innerException = null)
    : FormatException(message, innerException)
{
    /// <summary>Whether the content is encrypted, and the password was missing or wrong.</summary>
    public bool NeedsPassword { get; init; }

    internal static KeyFormatException Locked(string? password, Exception? cause = null) =>
        new(
            password is null
                ? "It is encrypted. Give its password."
                : "The password is wrong, or the file is damaged or uses a cipher that is not supported.",
            cause
        )
        {
            NeedsPassword = true,
        };
}
