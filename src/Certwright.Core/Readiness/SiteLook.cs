using System.Net;

namespace Certwright.Readiness;

/// <summary>What one look saw of one name.</summary>
internal sealed record NameLook(DomainName Name, Reach Reach, LookProblem? Problem)
{
    /// <summary>The challenge type that was seen to work, if any.</summary>
    public string? Type { get; init; }

    public IReadOnlyList<IPAddress> Addresses { get; init; } = [];

    public static NameLook Ready(DomainName name, string? type) => new(name, Reach.Ready, null) { Type = type };
}

/// <summary>What one look saw of a site.</summary>
internal sealed record SiteLook(IReadOnlyList<NameLook> Names)
{
    /// <summary>That of the worst name. A site is away only when all of its names are.</summary>
    public Reach Reach =>
        Worst.Reach == Reach.Away && Names.Any(name => name.Reach != Reach.Away) ? Reach.Blocked : Worst.Reach;

    public LookProblem? Problem => Worst.Problem;

    public IReadOnlyList<string> Addresses => Describe(Names.SelectMany(name => name.Addresses));

    public IReadOnlyDictionary<DomainName, string> WorkingTypes =>
        Names.Where(name => name.Type is not null).ToDictionary(name => name.Name, name => name.Type!);

    private NameLook Worst => Names.MaxBy(name => name.Reach)!;

    /// <summary>Sorted, and few enough to keep in a schedule.</summary>
    public static IReadOnlyList<string> Describe(IEnumerable<IPAddress> addresses) =>
        [.. addresses.Select(address => address.ToString()).Distinct().Order(StringComparer.Ordinal).Take(32)];
}

/// <summary>What a look must know of the site's past.</summary>
/// <param name="Before">The notes of the last look, if any.</param>
/// <param name="HasCertificate">Whether the site has ever been served.</param>
/// <param name="FailedType">The type that the CA last refused, which is tried last.</param>
/// <param name="DecidesRemoval">Whether a negative answer now would remove the site.</param>
internal sealed record LookContext(LookNotes? Before, bool HasCertificate, string? FailedType, bool DecidesRemoval)
{
    public bool WasAt(IPAddress address) => Before?.Home?.Contains(address.ToString()) == true;
}
