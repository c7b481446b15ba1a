using Certwright.Challenges;
using Certwright.Configuration;

namespace Certwright.AspNetCore.Admin;

/// <summary>Which names a caller may give a site. For a tenant this is stricter than the engine, which trusts whoever edits the config.</summary>
internal sealed class NameClaims(TimeProvider time)
{
    public const int WildcardsPerMinute = 20;

    // Each costs a search of all sites, while other writes wait.
    private readonly Throttle _wildcards = new(time, WildcardsPerMinute, "new wildcards");

    public static DomainName Parse(string field, string? text) =>
        DomainName.TryParse(text, out var name, out var problem) ? name : throw Refusal.Invalid($"{field}: {problem}");

    public async Task CheckAsync(Call call, Site site, Site? before)
    {
        if (site.Altnames.Count > SettingsRules.MaxNames)
        {
            throw Refusal.Invalid(
                $"altnames: A certificate holds at most {SettingsRules.MaxNames} names. Split the site."
            );
        }

        foreach (var name in call.Caller.IsOperator ? [] : site.Altnames.Except(before?.Altnames ?? []))
        {
            if (name.IsIpAddress)
            {
                // Its certificate would be shown to every client that names no host.
                throw Refusal.Forbidden($"{name}: Only an operator may add an IP address.");
            }

            if (name.IsWildcard)
            {
                _wildcards.Take(call.Caller.Tenant!);
            }

            if (await IsServedElsewhereAsync(call, site, name).ConfigureAwait(false))
            {
                throw Refusal.NameTaken(name);
            }
        }

        RefuseUnprovable(call.Engine, (await call.ConfigAsync().ConfigureAwait(false)).PlanFor(site));
    }

    private static async Task<bool> IsServedElsewhereAsync(Call call, Site site, DomainName name) =>
        (
            await call.Engine.Sites.GetAsync(name, call.Aborted).ConfigureAwait(false) is { } holder
            && holder.Subject != site.Subject
        )
        || (
            name.IsWildcard
            && await call
                .Engine.Sites.FindAsync(new() { Text = $".{name.BaseName}" }, call.Aborted)
                .AnyAsync(other => other.Tenant != site.Tenant && other.Altnames.Any(name.Covers), call.Aborted)
                .ConfigureAwait(false)
        );

    // A wildcard without a DNS challenge would be accepted, and then fail for ever.
    private static void RefuseUnprovable(EngineParts engine, SitePlan plan)
    {
        var choice = new ChallengeSelector(engine, plan);
        try
        {
            foreach (var name in plan.Problems.Count == 0 ? plan.Site.Altnames : [])
            {
                choice.TypesFor(name);
            }
        }
        catch (ConfigException e)
        {
            throw new Refusal(400, "invalid", e.Problems[0].Message) { Remedy = "Pick a challengeSetup that has one." };
        }
    }
}
