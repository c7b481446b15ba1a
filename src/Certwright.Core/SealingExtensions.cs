using Certwright.Sealing;

namespace Certwright;

/// <summary>
/// Changes how the private keys in the stores are sealed. Both calls are safe beside running nodes, and can be
/// repeated.
/// </summary>
public static class SealingExtensions
{
    /// <summary>
    /// Seals every account, certificate and order of every configured store under the first key of
    /// <c>keyEncryption</c>, plain ones too.
    /// </summary>
    /// <exception cref="ConfigException">The config is wrong, or lists no key.</exception>
    public static Task<SealingResult> RotateSealingKeyAsync(
        this CertwrightEngine engine,
        CancellationToken cancellationToken = default
    ) => engine.Create<Resealer>(SealingGoal.SealUnderFirstKey).RunAsync(cancellationToken);

    /// <summary>
    /// Stores every key plain again. Remove <c>keyEncryption</c> afterwards, or new keys are still sealed.
    /// </summary>
    /// <exception cref="ConfigException">The config is wrong.</exception>
    public static Task<SealingResult> UnsealKeysAsync(
        this CertwrightEngine engine,
        CancellationToken cancellationToken = default
    ) => engine.Create<Resealer>(SealingGoal.Unseal).RunAsync(cancellationToken);
}
