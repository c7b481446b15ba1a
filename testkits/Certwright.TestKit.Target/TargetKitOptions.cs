namespace Certwright.TestKit;

/// <summary>Describes a target to its kit.</summary>
public sealed record TargetKitOptions : KitOptions
{
    /// <summary>
    /// Gives the site's certificate and its issuers in PEM, as the program behind the target reads them, or null if
    /// there is none. The default is to believe the target's own <see cref="ITargetInspector"/>.
    /// </summary>
    public Func<TargetSite, CancellationToken, Task<string?>>? ReadChain { get; init; }

    /// <summary>
    /// Deletes or spoils the site's certificate behind the target's back, to see that it notices. The default is to
    /// skip that check.
    /// </summary>
    public Func<TargetSite, CancellationToken, Task>? Damage { get; init; }
}
