namespace Certwright.TestKit;

/// <summary>Describes a manager to its kit.</summary>
public sealed record ManagerKitOptions : KitOptions
{
    /// <summary>
    /// Whether the sites are kept elsewhere, so that the kit never writes to the manager. It needs <see cref="Seed"/>
    /// or <see cref="KnownName"/>. The default is false.
    /// </summary>
    public bool ReadOnly { get; init; }

    /// <summary>
    /// For a read-only manager, puts a site where the manager will find it. The kit cannot remove it again. The default
    /// is none.
    /// </summary>
    public Func<Site, CancellationToken, Task>? Seed { get; init; }

    /// <summary>A name that the manager already knows. The kit only reads it. The default is none.</summary>
    public string? KnownName { get; init; }

    internal void Validate()
    {
        if (ReadOnly && Seed is null && KnownName is null)
        {
            throw new ArgumentException(
                "A read-only manager needs Seed or KnownName, or the kit has nothing to look for."
            );
        }

        if (KnownName is not null && !DomainName.TryParse(KnownName, out _, out var problem))
        {
            throw new ArgumentException($"KnownName: {problem}");
        }
    }
}
