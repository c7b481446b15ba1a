using Certwright.Challenges;
using Certwright.Configuration;
using Certwright.Onboarding;

namespace Certwright.Tenants;

/// <summary>
/// Which names a caller may give a site. For a tenant this is stricter than for whoever edits the config.
/// </summary>
internal sealed class NameClaims(NamePolicy policy, ChallengeSelector selector, TimeProvider time)
{
    public const int WildcardsPerMinute = 20;

    // Each costs a search of all sites, while other writes wait.
    private readonly Throttle _wildcards = new(time, WildcardsPerMinute, "new wildcards");

    public static DomainName Parse(string field, string? text) =>
        DomainName.TryParse(text, out var name, out var problem)
            ? name
            : throw RefusedException.Invalid($"{field}: {problem}");

    /// <summary>Gives the new names that must be proved first.</summary>
    public async Task<IReadOnlyList<DomainName>> CheckAsync(
        Caller caller,
        SitePlan plan,
        Site? before,
        CancellationToken cancellationToken
    )
    {
        if (plan.Site.Altnames.Count > SettingsRules.MaxNames)
        {
            throw RefusedException.Invalid(
                $"altnames: A certificate holds at most {SettingsRules.MaxNames} names. Split the site."
            );
        }

        List<DomainName> newNames = caller.IsOperator ? [] : [.. plan.Site.Altnames.Except(before?.Altnames ?? [])];
        foreach (var name in newNames)
        {
            if (name.IsWildcard)
            {
                _wildcards.Take(caller.Tenant!);
            }

            await policy.CheckAsync(plan, name, cancellationToken).ConfigureAwait(false);
        }

        RefuseIfNoChallengeFits(plan);
        return newNames.FindAll(name => NamePolicy.NeedsOwnershipProof(plan, name));
    }

    // A wildcard without a DNS challenge would be accepted, and then fail for ever.
    private void RefuseIfNoChallengeFits(SitePlan plan)
    {
        try
        {
            if (plan.Problems.Count == 0 && plan.Issue != IssueMode.Never)
            {
                selector.EnsureAllNamesHaveOne(plan);
            }
        }
        catch (ConfigException e)
        {
            throw new RefusedException(RefusalKind.Invalid, e.Problems[0].Message)
            {
                Remedy = "Pick a challengeSetup that has one.",
            };
        }
    }
}
