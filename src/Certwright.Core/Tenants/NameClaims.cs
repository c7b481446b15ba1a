using Certwright.Challenges;
using Certwright.Configuration;
using Certwright.Sites;

namespace Certwright.Tenants;

/// <summary>
/// Which names a caller may give a site. For a tenant this is stricter than for whoever edits the config.
/// </summary>
internal sealed class NameClaims(
    IConfigSource configSource,
    SiteDirectory siteDirectory,
    ChallengeSelector selector,
    TimeProvider time
)
{
    public const int WildcardsPerMinute = 20;

    // Each costs a search of all sites, while other writes wait.
    private readonly Throttle _wildcards = new(time, WildcardsPerMinute, "new wildcards");

    public static DomainName Parse(string field, string? text) =>
        DomainName.TryParse(text, out var name, out var problem)
            ? name
            : throw RefusedException.Invalid($"{field}: {problem}");

    public async Task CheckAsync(Caller caller, Site site, Site? before, CancellationToken cancellationToken)
    {
        if (site.Altnames.Count > SettingsRules.MaxNames)
        {
            throw RefusedException.Invalid(
                $"altnames: A certificate holds at most {SettingsRules.MaxNames} names. Split the site."
            );
        }

        if (!caller.IsOperator)
        {
            foreach (var name in site.Altnames.Except(before?.Altnames ?? []))
            {
                await CheckNewNameAsync(caller.Tenant, site, name, cancellationToken).ConfigureAwait(false);
            }
        }

        RefuseIfNoChallengeFits(await configSource.PlanForAsync(site, cancellationToken).ConfigureAwait(false));
    }

    private async Task CheckNewNameAsync(string tenant, Site site, DomainName name, CancellationToken cancellationToken)
    {
        if (name.IsIpAddress)
        {
            // Its certificate would be shown to every client that names no host.
            throw RefusedException.Forbidden($"{name}: Only an operator may add an IP address.");
        }

        if (name.IsWildcard)
        {
            _wildcards.Take(tenant);
        }

        var holder = await siteDirectory.GetAsync(name, cancellationToken).ConfigureAwait(false);
        var isHeld = holder is not null && holder.Subject != site.Subject;
        if (
            isHeld
            || (
                name.IsWildcard
                && await CoversAnothersNameAsync(name, site.Tenant, cancellationToken).ConfigureAwait(false)
            )
        )
        {
            throw RefusedException.NameTaken(name);
        }
    }

    private ValueTask<bool> CoversAnothersNameAsync(
        DomainName wildcard,
        string? tenant,
        CancellationToken cancellationToken
    ) =>
        siteDirectory
            .FindAsync(new() { Text = $".{wildcard.BaseName}" }, cancellationToken)
            .AnyAsync(other => other.Tenant != tenant && other.Altnames.Any(wildcard.Covers), cancellationToken);

    // A wildcard without a DNS challenge would be accepted, and then fail for ever.
    private void RefuseIfNoChallengeFits(SitePlan plan)
    {
        try
        {
            if (plan.Problems.Count == 0)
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
