using Certwright.Configuration;
using Certwright.Dns;

namespace Certwright.Readiness;

/// <summary>Recognizes the usual mistakes in a DNS panel.</summary>
internal sealed class Slips(DnsResolvers resolvers, EdgeFinder edges)
{
    /// <summary>A target that was typed without its final dot, and got the zone added. Null for any other.</summary>
    public static LookProblem? InTarget(string record, IReadOnlyList<string> aliases, string? wanted) =>
        wanted is not null && aliases is [var found, ..] && found.StartsWith($"{wanted}.", StringComparison.Ordinal)
            ? LookProblems.TargetDoubled(record, wanted, found)
            : null;

    /// <summary>Looks for a missing record under its name with the zone twice. Null when it is not there.</summary>
    public async Task<LookProblem?> FindDoubledAsync(
        SitePlan plan,
        DomainName name,
        MissingRecord missing,
        CancellationToken cancellationToken
    )
    {
        var zone = edges.ZoneOf(plan, name, missing.Zone);
        var doubled = $"{missing.Name}.{zone}";
        if (!DnsNames.IsIn(missing.Name, zone) || !DnsNames.IsPlain(doubled))
        {
            return null;
        }

        try
        {
            var answer = await resolvers
                .Authoritative(plan)
                .AskAsync(doubled, missing.Type, cancellationToken)
                .ConfigureAwait(false);
            return missing.IsMeantBy(answer) ? LookProblems.NameDoubled(missing.Name, zone) : null;
        }
        catch (DnsLookupException)
        {
            return null;
        }
    }
}

/// <param name="Name">Where the record should be.</param>
/// <param name="Type">What to ask for.</param>
/// <param name="IsMeantBy">Whether an answer holds it. A wildcard record answers for the doubled name too.</param>
internal sealed record MissingRecord(string Name, RecordType Type, Func<DnsAnswer, bool> IsMeantBy)
{
    public string? Zone { get; init; }

    public static MissingRecord Traffic(DomainName name, Pointing pointing, Edge edge)
    {
        return new(name.Value, RecordType.A, IsMeant) { Zone = pointing.Zone };

        bool IsMeant(DnsAnswer answer)
        {
            if (answer.Alias is not null && answer.Alias == edge.Target)
            {
                return true;
            }

            var hasNothing = pointing is { Aliases.Count: 0, Addresses.Count: 0 };
            return hasNothing && (answer.Alias is not null || answer.Values.Count > 0);
        }
    }
}
