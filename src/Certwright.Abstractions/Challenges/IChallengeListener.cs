namespace Certwright;

/// <summary>
/// A challenge plugin that opens a port of its own, and may keep it for a while after its last challenge.
/// </summary>
public interface IChallengeListener
{
    /// <summary>Closes the port now, unless a challenge still needs it, so that another server can have it.</summary>
    Task StopListeningAsync(CancellationToken cancellationToken);
}
