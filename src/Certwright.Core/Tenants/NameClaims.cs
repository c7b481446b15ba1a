using Certwright.Challenges;
using Certwright.Configuration;
using Certwright.Onboarding;
using Certwright.Tokens;

namespace Certwright.Tenants;

/// <summary>
/// Which names a caller may give a site. For a tenant this is stricter than for whoever edits the config.
/// </summary>
internal sealed class NameClaims(NamePolicy policy, ChallengeSelector selector, IApiTokens tokens, TimeProvider time)
{
    public const int WildcardsPerMinute = 20;

    // Each costs a search of all sites, while other writes wait.
    private readonly Throttle _wildcards = new(time, WildcardsPerMinute, "new wildcards");
    private readonly TimeProvider _time = time;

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

        await RefuseTunnelNamesAsync(plan, newNames, cancellationToken).ConfigureAwait(false);
        RefuseIfNoChallengeFits(plan);
        return newNames.FindAll(name => NamePolicy.NeedsOwnershipProof(plan, name));
    }

    // A site wins over a tunnel, and the name points here already, so the tenant would get the device's visitors.
    private async Task RefuseTunnelNamesAsync(
        SitePlan plan,
        List<DomainName> names,
        CancellationToken cancellationToken
    )
    {
        if (names.Count == 0 || plan.Config.Root["tunnelServer"] is null)
        {
            return;
        }

        var all = await tokens.ListAsync(cancellationToken).ConfigureAwait(false);
        var tunnels = all.FindAll(token => token.OpensTunnel(_time.GetUtcNow()));
        if (names.Find(name => tunnels.Exists(token => token.TunnelOverlaps(name))) is { } taken)
        {
            throw RefusedException.NameTaken(taken);
        }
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
