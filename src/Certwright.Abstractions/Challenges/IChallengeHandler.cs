namespace Certwright;

/// <summary>
/// A plugin that publishes and removes one challenge. Its methods are called concurrently, and may be repeated, also by
/// another process after a crash: keep nothing in memory that <see cref="RemoveAsync"/> cannot do without.
/// </summary>
public interface IChallengeHandler
{
    /// <summary>
    /// Publishes <see cref="Challenge.Value"/>, leaving any other value in its place. It need not wait for DNS to
    /// spread it.
    /// </summary>
    Task SetAsync(Challenge challenge, CancellationToken cancellationToken);

    /// <summary>
    /// Gives the values published in the challenge's place, without quotes: none or one for a token, any number for a
    /// TXT name.
    /// </summary>
    Task<IReadOnlyList<string>> GetAsync(Challenge challenge, CancellationToken cancellationToken);

    /// <summary>Removes <see cref="Challenge.Value"/> and no other. One that is not there is no error.</summary>
    Task RemoveAsync(Challenge challenge, CancellationToken cancellationToken);
}
