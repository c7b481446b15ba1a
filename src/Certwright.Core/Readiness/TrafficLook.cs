using System.Buffers.Text;
using System.Net;
using System.Security.Cryptography;
using Certwright.Challenges;
using Certwright.Challenges.Probing;
using Certwright.Configuration;
using Certwright.Dns;
using Certwright.Plugins;

namespace Certwright.Readiness;

/// <summary>Looks whether http-01 or tls-alpn-01 would pass: first in DNS, then with a trial challenge.</summary>
internal sealed class TrafficLook(
    DnsResolvers resolvers,
    EdgeFinder edges,
    Slips slips,
    Prober prober,
    AccountFactsCache accounts
)
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    /// <exception cref="CertwrightException">DNS could not be read.</exception>
    public async Task<NameLook> LookAsync(
        SitePlan plan,
        DomainName name,
        TrialPlugin plugin,
        LookContext context,
        CancellationToken cancellationToken
    )
    {
        var pointing = await FindPointingAsync(plan, name, cancellationToken).ConfigureAwait(false);
        var edge = await edges.FindAsync(plan, name, cancellationToken).ConfigureAwait(false);
        var look =
            pointing.Addresses.Count == 0
                ? WithoutAddress(name, pointing, edge)
                : await TryChallengeAsync(plan, new(name, pointing, edge), plugin, context, cancellationToken)
                    .ConfigureAwait(false);

        if (look.Reach == Reach.Away && !name.IsIpAddress)
        {
            var slip = Slips.InTarget(name.Value, pointing.Aliases, edge.Target);
            if (slip is null && (edge.Target is not null || pointing.Addresses.Count == 0))
            {
                var missing = MissingRecord.Traffic(name, pointing, edge);
                slip = await slips.FindDoubledAsync(plan, name, missing, cancellationToken).ConfigureAwait(false);
            }

            look = look with { Problem = slip ?? look.Problem };
        }

        return look with
        {
            Addresses = pointing.Addresses,
        };
    }

    private static string RandomToken() => Base64Url.EncodeToString(RandomNumberGenerator.GetBytes(32));

    // A name that leads to our own target, which has no address, is the operator's to fix.
    private static NameLook WithoutAddress(DomainName name, Pointing pointing, Edge edge) =>
        edge.IsReachedBy(pointing)
            ? new(name, Reach.Unknown, LookProblems.Unreachable(name))
            : new(name, Reach.Away, LookProblems.NoAddress(name, pointing, edge));

    private async Task<Pointing> FindPointingAsync(SitePlan plan, DomainName name, CancellationToken cancellationToken)
    {
        if (ProbeRoute.SkipsDns(plan, name))
        {
            return new([], [IPAddress.Loopback], null);
        }

        return name.IsIpAddress
            ? new([], [IPAddress.Parse(name.Value)], null)
            : await Pointing
                .FindAsync(resolvers.Authoritative(plan), name.Value, cancellationToken)
                .ConfigureAwait(false);
    }

    private async Task<NameLook> TryChallengeAsync(
        SitePlan plan,
        Located located,
        TrialPlugin plugin,
        LookContext context,
        CancellationToken cancellationToken
    )
    {
        var (name, pointing, edge) = located;

        // The real thumbprint, since a stateless web server answers with that one.
        var token = RandomToken();
        var account = await accounts.GetAsync(plan, plan.Settings, cancellationToken).ConfigureAwait(false);
        var keyAuthorization = $"{token}.{account.Thumbprint ?? RandomToken()}";
        var challenge = ChallengeFactory.Make(name, plugin.Type, token, keyAuthorization, accountUrl: null);
        try
        {
            if (!await plugin.TrySetAsync(challenge, cancellationToken).ConfigureAwait(false))
            {
                return TrafficVerdict.OfFailure(name, pointing, edge, [], context);
            }

            var probes = await prober
                .ProbeAsync(plan, challenge, pointing.Addresses, Patience, cancellationToken)
                .ConfigureAwait(false);
            if (TrafficVerdict.Passes(probes) && !TrafficVerdict.HasDeadStray(pointing, edge, probes))
            {
                return NameLook.Ready(name, plugin.Type);
            }

            // Before a name counts as gone, the same challenge must be seen at our own door.
            var look = TrafficVerdict.OfFailure(name, pointing, edge, probes, context);
            var isNews = context.Before?.Reach != Reach.Away || context.DecidesRemoval;
            if (
                look.Reach == Reach.Away
                && isNews
                && !await AnswersHereAsync(plan, challenge, edge, cancellationToken).ConfigureAwait(false)
            )
            {
                return new(name, Reach.Unknown, LookProblems.Unreachable(name));
            }

            return look;
        }
        finally
        {
            await plugin.RemoveAsync(challenge).ConfigureAwait(false);
        }
    }

    private async Task<bool> AnswersHereAsync(
        SitePlan plan,
        Challenge challenge,
        Edge edge,
        CancellationToken cancellationToken
    )
    {
        if (
            await prober.ProbeListenerAsync(plan, challenge, Patience, cancellationToken).ConfigureAwait(false) is
            { Problem: null }
        )
        {
            return true;
        }

        var probes = await prober
            .ProbeAsync(plan, challenge, edge.Addresses, Patience, cancellationToken)
            .ConfigureAwait(false);
        return probes.Any(probe => probe.Problem is null);
    }

    private sealed record Located(DomainName Name, Pointing Pointing, Edge Edge);
}

/// <summary>A plugin that publishes a look's trial. It raises no event, since looks repeat every few seconds.</summary>
internal sealed record TrialPlugin(string Type, PluginHandle<IChallengeHandler> Handle)
{
    /// <summary>False when it fails. An order then reports why.</summary>
    public Task<bool> TrySetAsync(Challenge challenge, CancellationToken cancellationToken) =>
        TryAsync("set a trial challenge", token => Handle.Instance.SetAsync(challenge, token), cancellationToken);

    public Task RemoveAsync(Challenge challenge) =>
        TryAsync(
            "remove a trial challenge",
            token => Handle.Instance.RemoveAsync(challenge, token),
            CancellationToken.None
        );

    private async Task<bool> TryAsync(
        string action,
        Func<CancellationToken, Task> call,
        CancellationToken cancellationToken
    )
    {
        try
        {
            await Handle.CallAsync(action, call, cancellationToken).ConfigureAwait(false);
            return true;
        }
        catch (CertwrightException)
        {
            return false;
        }
    }
}
