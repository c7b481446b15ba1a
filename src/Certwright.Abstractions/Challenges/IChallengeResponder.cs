namespace Certwright;

/// <summary>
/// A challenge plugin that listens for the CA itself, and so must be up on every node of a running host, not only the
/// one that orders.
/// </summary>
public interface IChallengeResponder
{
    /// <summary>
    /// Starts listening, until the plugin is disposed. A long-running host calls it for the plugins in its defaults,
    /// perhaps more than once.
    /// </summary>
    Task StartAsync(ResponderStart start, CancellationToken cancellationToken);
}

/// <summary>Asks a responder to start.</summary>
public sealed record ResponderStart;
