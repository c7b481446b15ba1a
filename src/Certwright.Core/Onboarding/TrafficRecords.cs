using System.Net;
using Certwright.Configuration;
using Certwright.Dns;
using Certwright.Readiness;

namespace Certwright.Onboarding;

/// <summary>The records that bring a name's visitors here: addresses for an apex, and else a CNAME.</summary>
internal sealed class TrafficRecords(DnsResolvers resolvers, Slips slips)
{
    private const string Purpose = "traffic";

    /// <summary>None when the config does not say where names point.</summary>
    public static IReadOnlyList<RequiredRecord> For(DomainName name, Edge edge)
    {
        if (edge.UsesAddresses)
        {
            return [.. edge.Published.Select(address => ToAddress(name, address))];
        }

        return edge.Target is null ? [] : [new(Purpose, name.Value, edge.IsApex ? "ALIAS" : "CNAME", edge.Target)];
    }

    /// <exception cref="CertwrightException">DNS could not be read.</exception>
    public async Task<IReadOnlyList<RequiredRecord>> CheckAsync(
        SitePlan plan,
        DomainName name,
        Edge edge,
        IReadOnlyList<RequiredRecord> wanted,
        CancellationToken cancellationToken
    )
    {
        var pointing = await Pointing
            .FindAsync(resolvers.Authoritative(plan), name, cancellationToken)
            .ConfigureAwait(false);
        IReadOnlyList<string> current =
            pointing.Aliases.Count > 0
                ? [Instructions.Show("CNAME", pointing.Aliases[0])]
                : [.. pointing.Addresses.Select(address => $"{Edge.TypeOf(address)} {address}")];

        var mustBeOwnTarget =
            NamePolicy.NeedsOwnershipProof(plan, name) && OwnershipCheck.IsProvedByCname(plan, name, edge);
        var leadsHere = mustBeOwnTarget ? pointing.Aliases.Take(1).Contains(edge.Target) : edge.IsReachedBy(pointing);
        var problem = leadsHere
            ? null
            : await ExplainAsync(plan, name, edge, pointing, cancellationToken).ConfigureAwait(false);
        return [.. wanted.Select(Judge)];

        RequiredRecord Judge(RequiredRecord record)
        {
            var isAddress = IPAddress.TryParse(record.Value, out var address);
            var isFound = isAddress ? pointing.Addresses.Contains(address) : leadsHere;
            var lacking = LookProblems.AddressLacking(name, record.Type, record.Value);
            return record.With(problem ?? (isFound ? null : lacking)) with { Found = isFound, Current = current };
        }
    }

    private static RequiredRecord ToAddress(DomainName name, IPAddress address) =>
        new(Purpose, name.Value, Edge.TypeOf(address), address.ToString());

    private async Task<LookProblem> ExplainAsync(
        SitePlan plan,
        DomainName name,
        Edge edge,
        Pointing pointing,
        CancellationToken cancellationToken
    )
    {
        var stray = pointing.Addresses.Except(edge.Addresses).ToList();
        if (stray.Count > 0 && stray.Count < pointing.Addresses.Count)
        {
            return LookProblems.StrayAddresses(name, stray);
        }

        var slip = Slips.InTarget(name.Value, pointing.Aliases, edge.Target)
            ?? await slips
                .FindDoubledAsync(plan, name, MissingRecord.Traffic(name, pointing, edge), cancellationToken)
                .ConfigureAwait(false);
        if (slip is not null)
        {
            return slip;
        }

        return pointing.Addresses.Count == 0
            ? LookProblems.NoAddress(name, pointing, edge)
            : LookProblems.PointsElsewhere(name, pointing, edge);
    }
}
