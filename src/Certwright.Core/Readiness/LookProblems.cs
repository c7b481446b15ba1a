using System.Net;
using Certwright.Dns;

namespace Certwright.Readiness;

/// <summary>
/// The words for what a look finds. A customer reads them, so they name no setting, command or server of the operator.
/// </summary>
internal static class LookProblems
{
    public static LookProblem NoAddress(DomainName name, Pointing pointing, Edge edge) =>
        pointing.Aliases.Count == 0
            ? new(ErrorCodes.NoAddress, $"{name} has no A, AAAA or CNAME record.", $"Give {name} {edge.Wanted}.")
            : new(
                ErrorCodes.NoAddress,
                $"{name} is a CNAME to {pointing.Aliases[0]}, which has no address.",
                Replace(name, edge)
            );

    public static LookProblem PointsElsewhere(DomainName name, Pointing pointing, Edge edge) =>
        new(
            ErrorCodes.PointsElsewhere,
            $"{name} points at {Show(pointing)}, not at this service.",
            Replace(name, edge)
        );

    /// <summary>The zone was typed into a panel that adds it by itself.</summary>
    public static LookProblem NameDoubled(string record, string zone)
    {
        var label = record == zone ? "@" : record[..^(zone.Length + 1)];
        return new(
            ErrorCodes.NameDoubled,
            $"The record for {record} is at {record}.{zone}, because your DNS provider adds {zone} by itself.",
            $"Change the record's name to just \"{label}\"."
        );
    }

    public static LookProblem TargetDoubled(string record, string wanted, string found) =>
        new(
            ErrorCodes.NameDoubled,
            $"{record} is a CNAME to {found}, because your DNS provider added your domain to the value.",
            $"Change the record's value to \"{wanted}.\", with the final dot."
        );

    public static LookProblem StrayAddresses(DomainName name, IReadOnlyList<IPAddress> stray) =>
        new(
            stray.All(address => Edge.TypeOf(address) == "AAAA") ? ErrorCodes.StaleAaaa : ErrorCodes.ExtraAddress,
            $"{name} points at this service, and also at {string.Join(", ", stray)}.",
            $"Delete the {Edge.TypeOf(stray[0])} record of {name} with the value {stray[0]}."
        );

    public static LookProblem AddressLacking(DomainName name, string type, string address) =>
        new(
            ErrorCodes.NoAddress,
            $"{name} points at this service, but not at {address}.",
            $"Give {name} an {type} record with the value {address}."
        );

    public static LookProblem CdnInFront(DomainName name, Edge edge) =>
        new(
            ErrorCodes.CdnInFront,
            $"{name} is behind a CDN or proxy that does not pass /.well-known/acme-challenge/ on to this service.",
            edge.Target is null
                ? "Turn the proxy off for this name, or have it pass that path on over plain HTTP."
                : $"Turn the proxy off for this name, or have it pass that path on to {edge.Target} over plain HTTP."
        );

    public static LookProblem CaaForbids(Finding finding)
    {
        const string Add = "Add: ";
        var remedy =
            finding.Remedy?.StartsWith(Add, StringComparison.Ordinal) == true && !finding.Remedy.Contains('<')
                ? $"Add this record: {finding.Remedy[Add.Length..]}"
                : "Remove those CAA records, or ask the operator which one to add.";
        return new(ErrorCodes.CaaForbids, finding.Message, remedy);
    }

    public static LookProblem DelegationMissing(string record, IReadOnlyList<string> aliases, string? target) =>
        new(
            ErrorCodes.DelegationMissing,
            aliases.Count == 0
                ? $"{record} has no CNAME record."
                : $"{record} is a CNAME to {aliases[0]}, which is not the name made for you.",
            target is null
                ? $"Ask the operator where the CNAME record of {record} should point."
                : $"Give {record} a CNAME record with the value {target}."
        );

    public static LookProblem DnsFailure(string record) =>
        new(
            ErrorCodes.DnsFailure,
            $"The DNS records of {record} could not be read.",
            "If this lasts, check the domain's name servers, its DNSSEC and its CNAME records."
        );

    public static LookProblem Unreachable(DomainName name) =>
        new(
            ErrorCodes.Unreachable,
            $"This service could not reach itself through {name}.",
            "If your records are as shown and this lasts, ask the operator."
        );

    private static string Replace(DomainName name, Edge edge) => $"Replace the records of {name} with {edge.Wanted}.";

    private static string Show(Pointing pointing) =>
        pointing.Aliases.Count > 0 ? pointing.Aliases[0] : string.Join(", ", pointing.Addresses);
}
