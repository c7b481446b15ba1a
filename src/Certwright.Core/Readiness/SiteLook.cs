using System.Net;
using Certwright.Dns;

namespace Certwright.Readiness;

/// <summary>What a look met in the place of our own answer. Some of these prove more than others.</summary>
internal enum Obstacle
{
    /// <summary>Nothing, or a record that is plainly wrong.</summary>
    None,
    NoAddress,
    DnsFailure,
    NoDelegation,
    Proxy,

    /// <summary>A server that is not known to be a proxy answered. Behind NAT, that can be our own router.</summary>
    OtherServer,

    /// <summary>No address took the connection, which is also how our own looks behind NAT.</summary>
    Silence,
}

/// <summary>What one look saw of one name.</summary>
internal sealed record NameLook(DomainName Name, Reach Reach, LookProblem? Problem)
{
    /// <summary>The challenge type that was seen to work, if any.</summary>
    public string? Type { get; init; }

    public Obstacle Obstacle { get; init; }

    /// <summary>Null when the name's addresses were not looked up.</summary>
    public Pointing? Pointing { get; init; }

    /// <summary>The answers of which the fix will change one. None when it need not show in DNS.</summary>
    public IReadOnlyList<DnsFact> Awaited { get; init; } = [];

    /// <summary>Whether it cannot tell where visitors go, and leaves that to the name's other types.</summary>
    public bool Abstains { get; init; }

    public bool IsNegative => Reach is Reach.Away or Reach.Blocked;

    public static NameLook Ready(DomainName name, string? type) => new(name, Reach.Ready, null) { Type = type };

    /// <summary>The fault is ours, or may be.</summary>
    public static NameLook Unreachable(DomainName name, Reach reach) =>
        new(name, reach, LookProblems.Unreachable(name));

    public static NameLook DnsFailure(DomainName name) =>
        new(name, Reach.Unknown, LookProblems.DnsFailure(name.Value)) { Obstacle = Obstacle.DnsFailure };
}

/// <summary>What one look saw of a site.</summary>
internal sealed record SiteLook(IReadOnlyList<NameLook> Names)
{
    /// <summary>That of the worst name. A site is away only when all of its names are seen to be.</summary>
    public Reach Reach
    {
        get
        {
            if (Worst.Reach != Reach.Away || Names.All(name => name.Reach == Reach.Away))
            {
                return Worst.Reach;
            }

            return Names.All(name => name.Reach is Reach.Away or Reach.Unknown) ? Reach.Unknown : Reach.Blocked;
        }
    }

    public LookProblem? Problem =>
        (Reach == Reach.Unknown ? Names.First(name => name.Reach == Reach.Unknown) : Worst).Problem;

    public IReadOnlyList<string> Addresses => Describe(Names.SelectMany(name => name.Pointing?.Addresses ?? []));

    public IReadOnlyDictionary<DomainName, string> WorkingTypes =>
        Names.Where(name => name.Type is not null).ToDictionary(name => name.Name, name => name.Type!);

    /// <summary>Those of all the names that fail; none when one of these can be fixed outside DNS.</summary>
    public IReadOnlyList<DnsFact> Awaited => AwaitedOf(Names);

    private NameLook Worst => Names.MaxBy(name => name.Reach)!;

    /// <summary>Sorted, and few enough to keep in a schedule.</summary>
    public static IReadOnlyList<string> Describe(IEnumerable<IPAddress> addresses) =>
        [.. addresses.Select(address => address.ToString()).Distinct().Order(StringComparer.Ordinal).Take(32)];

    public static IReadOnlyList<DnsFact> AwaitedOf(IEnumerable<NameLook> looks)
    {
        var failing = looks.Where(look => look.Reach != Reach.Ready).ToList();
        return failing.Exists(look => look.Awaited.Count == 0)
            ? []
            : [.. failing.SelectMany(look => look.Awaited).DistinctBy(fact => (fact.Name, fact.Type))];
    }

    public bool Met(Obstacle obstacle) => Names.Any(name => name.Obstacle == obstacle);
}

/// <summary>What a look must know of the site's past.</summary>
/// <param name="Before">The notes of the last look, if any.</param>
/// <param name="HasCertificate">Whether the site has ever been served.</param>
/// <param name="FailedType">The type that the CA last refused, which is tried last.</param>
/// <param name="DecidesRemoval">Whether a negative answer now would remove the site.</param>
internal sealed record LookContext(LookNotes? Before, bool HasCertificate, string? FailedType, bool DecidesRemoval)
{
    /// <summary>Whether somebody has asked for this look, and waits for it.</summary>
    public bool IsAskedFor { get; init; }

    /// <summary>Whether the certificate has expired on a site that the CA refuses, or that has moved.</summary>
    public bool HasLapsed { get; init; }

    /// <summary>Whether "away" would be no news, so that the look may save work.</summary>
    public bool IsRoutine => Before?.Reach == Reach.Away && !DecidesRemoval && !IsAskedFor;

    /// <summary>Whether a negative answer can move or remove the site, and so must not be a guess.</summary>
    public bool NeedsCertainty => HasCertificate || DecidesRemoval;

    public IReadOnlyList<IPAddress> HomeAddresses =>
        [.. (Before?.Home ?? []).Where(text => IPAddress.IsValid(text)).Select(IPAddress.Parse)];

    public bool WasAt(IPAddress address) => Before?.Home?.Contains(address.ToString()) == true;
}
