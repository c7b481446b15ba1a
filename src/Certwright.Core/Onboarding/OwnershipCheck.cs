using Certwright.Configuration;
using Certwright.Dns;
using Certwright.Readiness;

namespace Certwright.Onboarding;

internal enum Ownership
{
    Proved,

    /// <summary>The name's servers say that the tenant's record is not there.</summary>
    NotProved,

    /// <summary>DNS could not be read.</summary>
    Unknown,
}

/// <param name="Ownership">The answer.</param>
/// <param name="Problem">What is wrong, unless it is proved.</param>
internal sealed record OwnershipLook(Ownership Ownership, LookProblem? Problem)
{
    /// <summary>The TXT values that are there.</summary>
    public IReadOnlyList<string> Texts { get; init; } = [];

    /// <summary>The answers of which a proof will change one. None unless it is seen to be missing.</summary>
    public IReadOnlyList<DnsFact> Awaited { get; init; } = [];
}

/// <summary>
/// Looks for the record by which a site's tenant proves a name: a TXT record, or its own CNAME target.
/// </summary>
internal sealed class OwnershipCheck(OwnershipTokens tokens, EdgeFinder edges, DnsResolvers resolvers, Slips slips)
{
    /// <summary>Whether the name's CNAME record proves it, so that it needs no TXT record.</summary>
    public static bool IsProvedByCname(SitePlan plan, DomainName name, Edge edge) =>
        plan.Onboarding?.CnameHasToken == true && !name.IsWildcard && !edge.IsApex;

    public async Task<OwnershipLook> LookAsync(SitePlan plan, DomainName name, CancellationToken cancellationToken)
    {
        var token = await tokens.ForAsync(plan.Site.Tenant, name, cancellationToken).ConfigureAwait(false);
        var edge = await edges.FindAsync(plan, name, cancellationToken).ConfigureAwait(false);
        var resolver = resolvers.Authoritative(plan);
        var record = OwnershipTokens.RecordNameOf(name);
        try
        {
            // Only the name's own record counts: whoever holds a later CNAME does not hold the name.
            List<DnsFact> facts = [];
            if (plan.Onboarding?.CnameHasToken == true && !name.IsWildcard)
            {
                var own = await resolver
                    .AskAsync(name.Value, RecordType.Cname, cancellationToken)
                    .ConfigureAwait(false);
                facts.Add(new(name.Value, RecordType.Cname, own));
            }

            var alias = facts.FirstOrDefault()?.Answer.Alias;
            if (alias is not null && alias == edge.Target)
            {
                return new(Ownership.Proved, null);
            }

            var chain = await Pointing
                .FollowAsync(resolver, record, RecordType.Txt, cancellationToken)
                .ConfigureAwait(false);
            var (aliases, answer) = chain;
            if (Holds(answer, token))
            {
                return new(Ownership.Proved, null) { Texts = answer.Values };
            }

            var problem = IsProvedByCname(plan, name, edge)
                ? await ExplainCnameAsync(alias).ConfigureAwait(false)
                : await ExplainTextAsync(aliases.Count == 0 ? answer : new()).ConfigureAwait(false);
            return new(Ownership.NotProved, problem) { Texts = answer.Values, Awaited = [.. facts, .. chain.Facts] };
        }
        catch (CertwrightException)
        {
            return new(Ownership.Unknown, LookProblems.DnsFailure(record));
        }

        async Task<LookProblem> ExplainCnameAsync(string? alias)
        {
            var missing = new MissingRecord(name.Value, RecordType.Cname, doubled => doubled.Alias == edge.Target);
            var slip = Slips.InTarget(name.Value, alias is null ? [] : [alias], edge.Target)
                ?? await slips.FindDoubledAsync(plan, name, missing, cancellationToken).ConfigureAwait(false);
            return slip ?? Lacks(name.Value, "CNAME", edge.Target!, hasOther: alias is not null);
        }

        async Task<LookProblem> ExplainTextAsync(DnsAnswer answer)
        {
            var missing = new MissingRecord(record, RecordType.Txt, doubled => Holds(doubled, token))
            {
                Zone = answer.Zone,
            };
            var slip = await slips.FindDoubledAsync(plan, name, missing, cancellationToken).ConfigureAwait(false);
            return slip ?? Lacks(record, "TXT", token, hasOther: answer.Values.Count > 0);
        }
    }

    // Some panels keep the quotes and spaces that were pasted with the value.
    private static bool Holds(DnsAnswer answer, string token) =>
        answer.Values.Any(value => value.Trim(' ', '"', '\\').Equals(token, StringComparison.OrdinalIgnoreCase));

    private static LookProblem Lacks(string record, string type, string value, bool hasOther) =>
        new(
            hasOther ? ErrorCodes.OwnershipWrong : ErrorCodes.OwnershipMissing,
            hasOther
                ? $"The {type} record of {record} does not have the value that was made for you."
                : $"{record} has no {type} record, so your ownership is not proved yet.",
            $"Give {record} a {type} record with the value {value}."
        );
}
