namespace Certwright;

/// <summary>A target that takes part in <c>check</c> and <c>--dry-run</c>.</summary>
public interface ITargetChecker
{
    /// <summary>
    /// Throws a <see cref="CertwrightException"/> if a delivery for the site can be seen to fail, such as for a wrong
    /// credential or a missing program. It leaves the target as it was.
    /// </summary>
    Task CheckAsync(TargetSite site, CancellationToken cancellationToken);
}
