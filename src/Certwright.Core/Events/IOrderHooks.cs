namespace Certwright.Events;

/// <summary>The two points at which an order waits for hooks. Neither fails it.</summary>
internal interface IOrderHooks
{
    /// <summary>
    /// Saves what is to follow a certificate before the certificate, so that no crash between the two loses it.
    /// </summary>
    Task AnnounceAsync(CertEvent coming, string? previousSerial);

    /// <summary>
    /// Runs the <c>before-challenges</c> hooks, unless this batch has. Dispose the result after the challenges.
    /// </summary>
    Task<IDisposable> EnterChallengesAsync(Site site, CancellationToken cancellationToken);
}
