using Certwright.Configuration;
using Certwright.Events;
using Certwright.Plugins;

namespace Certwright.Dns;

/// <summary>Works out where one DNS challenge must be written.</summary>
internal sealed class RecordPlacement(
    Resolver resolver,
    ZoneLists zones,
    EventBus events,
    SitePlan plan,
    PluginHandle<IChallengeHandler> plugin,
    Challenge challenge
)
{
    private readonly string _origin = challenge.RecordName!;

    private DnsLookupException? _unanswered;

    public async Task<Challenge> FindAsync(CancellationToken cancellationToken)
    {
        // First, so that a responder is listening by the time that a CNAME leads to it.
        var responder = await zones.OfResponderAsync(plugin, cancellationToken).ConfigureAwait(false);
        var chain = plan.Settings.DnsFollowCname
            ? await FollowAsync(cancellationToken).ConfigureAwait(false)
            : [_origin];
        var name = chain[^1];
        if (Delegation.IsAnothers(name, plan.Site.Tenant))
        {
            throw new DelegationException($"{_origin} is a CNAME to a name that was not made for this tenant.")
            {
                Remedy = RemedyFor(responder),
            };
        }

        var lists = plugin.Instance is IZoneLister;
        var zone = lists ? await zones.FindAsync(plugin, name, cancellationToken).ConfigureAwait(false) : null;
        if (
            zone is null
            && chain.Count > 1
            && await IsWildcardsAsync(chain[1], cancellationToken).ConfigureAwait(false)
        )
        {
            name = _origin;
            zone = lists ? await zones.FindAsync(plugin, name, cancellationToken).ConfigureAwait(false) : null;
        }

        if (lists && zone is null)
        {
            var problem =
                name == _origin
                    ? $"{plugin.Module} has no zone that holds {_origin}."
                    : $"{_origin} is a CNAME to {name}, which is in no zone of {plugin.Module}.";
            throw new DelegationException($"{problem} {_unanswered?.Message}".TrimEnd())
            {
                Remedy = RemedyFor(responder),
            };
        }

        zone ??= plugin.Traits.NeedsZone
            ? await resolver.ZoneOfAsync(name, cancellationToken).ConfigureAwait(false)
            : null;
        if (_unanswered is not null && plan.Settings.DnsPropagationCheck)
        {
            events.WarnOnce(plan.Site, $"{_unanswered.Message} The challenge goes there, as if it were no CNAME.");
        }

        return challenge with
        {
            RecordName = name,
            Zone = zone,
        };
    }

    private string RemedyFor(string? responder) =>
        responder is null
            ? $"Check that its credentials cover the zone, or make {_origin} a CNAME into a zone that they do cover."
            : $"Publish: {_origin}. CNAME "
                + $"{Delegation.TargetOf(challenge.Name, plan.Site.Tenant, responder)}.{(plan.Settings.DnsFollowCname ? "" : " Then set dnsFollowCname to true.")}";

    // A failed lookup ends the chain, not the order: the plugin may well reach a zone that our resolvers cannot.
    private async Task<IReadOnlyList<string>> FollowAsync(CancellationToken cancellationToken)
    {
        IReadOnlyList<string> chain = [_origin];
        while (await AliasOfAsync(chain[^1], cancellationToken).ConfigureAwait(false) is { } target)
        {
            chain = Resolver.Extend(chain, target);
        }

        return chain;
    }

    // A wildcard CNAME, as to a CDN, also answers for _acme-challenge. It is no delegation, and a record of our own
    // overrides it (RFC 4592).
    private async Task<bool> IsWildcardsAsync(string target, CancellationToken cancellationToken) =>
        await AliasOfAsync($"_no-such-name.{challenge.Name.BaseName}", cancellationToken).ConfigureAwait(false)
        == target;

    private async Task<string?> AliasOfAsync(string name, CancellationToken cancellationToken)
    {
        try
        {
            return (await resolver.AskAsync(name, RecordType.Cname, cancellationToken).ConfigureAwait(false)).Alias;
        }
        catch (DnsLookupException e)
        {
            _unanswered ??= e;
            return null;
        }
    }
}
