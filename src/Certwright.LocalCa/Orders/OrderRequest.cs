using System.Text.Json.Nodes;
using Certwright.LocalCa.Certificates;
using Certwright.LocalCa.Protocol;

namespace Certwright.LocalCa.Orders;

/// <summary>The checked payload of a new order (RFC 8555 §7.4).</summary>
internal sealed record OrderRequest(Identifier[] Identifiers, Profile Profile, string? Replaces)
{
    public static OrderRequest Read(JsonInput payload)
    {
        if ((payload.OptionalText("notBefore") ?? payload.OptionalText("notAfter")) is not null)
        {
            throw ProblemException.Malformed("\"notBefore\" and \"notAfter\" are not supported: choose a profile.");
        }

        Identifier[] identifiers = [.. payload.Objects("identifiers").Select(Identifier.Read).Distinct()];
        var usual = identifiers.Any(identifier => identifier.IsIp) ? Profile.ShortLived : Profile.Classic;
        var profile = payload.OptionalText("profile") is { } name ? Profile.Named(name) : usual;
        if (identifiers.Length == 0 || identifiers.Length > profile.MaxNames)
        {
            throw ProblemException.Malformed(
                $"An order of the {profile.Name} profile has 1 to {profile.MaxNames} identifiers."
            );
        }

        RefuseFaults(identifiers, profile);
        return new OrderRequest(identifiers, profile, payload.OptionalText("replaces"));
    }

    private static void RefuseFaults(Identifier[] identifiers, Profile profile)
    {
        var faults = (
            from identifier in identifiers
            let problem = identifier.Fault ?? RefusalBy(profile, identifier)
            where problem is not null
            select (identifier, problem)
        ).ToList();
        if (faults is [var (_, first), ..])
        {
            throw new ProblemException(
                first.Type,
                faults.Count == 1 ? first.Message : $"{first.Message} {faults.Count - 1} more are refused too."
            )
            {
                Extension = (
                    "subproblems",
                    new JsonArray([
                        .. faults.Select(fault => fault.problem.ToJson().With("identifier", fault.identifier.ToJson())),
                    ])
                ),
            };
        }
    }

    private static ProblemException? RefusalBy(Profile profile, Identifier identifier)
    {
        if (!identifier.IsIp || profile.AllowsIp)
        {
            return null;
        }

        return new ProblemException(
            "rejectedIdentifier",
            $"The {profile.Name} profile does not cover IP addresses such as {identifier}; "
                + $"{Profile.ShortLived.Name} does."
        );
    }
}
