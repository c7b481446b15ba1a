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

    /// <param name="plan">The site.</param>
    /// <param name="name">One of its names.</param>
    /// <param name="trial">The challenge type, and where the name leads if another type has found that out.</param>
    /// <param name="context">The site's past.</param>
    /// <param name="cancellationToken">Stops the look.</param>
    /// <exception cref="CertwrightException">DNS could not be read.</exception>
    public async Task<NameLook> LookAsync(
        SitePlan plan,
        DomainName name,
        Trial trial,
        LookContext context,
        CancellationToken cancellationToken
    )
    {
        var pointing = trial.Pointing ?? await FindPointingAsync(plan, name, cancellationToken).ConfigureAwait(false);
        var edge = await edges.FindAsync(plan, name, cancellationToken).ConfigureAwait(false);
        var look =
            pointing.Addresses.Count == 0
                ? WithoutAddress(name, pointing, edge)
                : await TryChallengeAsync(plan, new(name, pointing, edge), trial.Plugin, context, cancellationToken)
                    .ConfigureAwait(false);
        if (look.IsNegative && context.NeedsCertainty && (pointing.IsPartial || edge.IsIncomplete))
        {
            look = pointing.IsPartial ? NameLook.DnsFailure(name) : NameLook.Unreachable(name, Reach.Unknown);
        }

        return look with
        {
            Pointing = pointing,
        };
    }

    /// <summary>Gives the look of a name that is away with the slip that explains it, if there is one.</summary>
    public async Task<NameLook> ExplainAsync(SitePlan plan, NameLook look, CancellationToken cancellationToken)
    {
        if (look is not { Reach: Reach.Away, Name: { IsIpAddress: false } name, Pointing: { } pointing })
        {
            return look;
        }

        var edge = await edges.FindAsync(plan, name, cancellationToken).ConfigureAwait(false);
        var slip = Slips.InTarget(name.Value, pointing.Aliases, edge.Target);
        if (slip is null && (edge.Target is not null || pointing.Addresses.Count == 0))
        {
            var missing = MissingRecord.Traffic(name, pointing, edge);
            slip = await slips.FindDoubledAsync(plan, name, missing, cancellationToken).ConfigureAwait(false);
        }

        return look with
        {
            Problem = slip ?? look.Problem,
        };
    }

    private static string RandomToken() => Base64Url.EncodeToString(RandomNumberGenerator.GetBytes(32));

    private static NameLook WithoutAddress(DomainName name, Pointing pointing, Edge edge)
    {
        // A name that leads to our own target, which has no address, is the operator's to fix.
        var look = edge.IsReachedBy(pointing)
            ? NameLook.Unreachable(name, Reach.Unknown)
            : new(name, Reach.Away, LookProblems.NoAddress(name, pointing, edge));
        return look with { Obstacle = Obstacle.NoAddress, Awaited = pointing.Facts };
    }

    /// <summary>With no address in the config, only where our check used to pass tells NAT from leaving.</summary>
    private static bool IsJudgedByHome(Edge edge, LookContext context) => !edge.IsKnown && context.HasCertificate;

    private async Task<Pointing> FindPointingAsync(SitePlan plan, DomainName name, CancellationToken cancellationToken)
    {
        if (ProbeRoute.SkipsDns(plan, name))
        {
            return new([], [IPAddress.Loopback], null);
        }

        return name.IsIpAddress
            ? new([], [IPAddress.Parse(name.Value)], null)
            : await Pointing.FindAsync(resolvers.Authoritative(plan), name, cancellationToken).ConfigureAwait(false);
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
        var isByHome = IsJudgedByHome(edge, context);
        if (context.IsRoutine && !isByHome)
        {
            // Publishing a trial writes to the store, which is wasted when nobody takes the connection.
            var knocks = await prober
                .KnockAsync(plan, challenge, pointing.Addresses, Patience, cancellationToken)
                .ConfigureAwait(false);
            if (!knocks.Any(knock => knock.Reached))
            {
                return TrafficVerdict.OfFailure(name, pointing, edge, knocks, context);
            }
        }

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

            var look = TrafficVerdict.OfFailure(name, pointing, edge, probes, context);
            if (look.Reach != Reach.Away || (context.IsRoutine && !isByHome))
            {
                return look;
            }

            // Before a name counts as gone, the same challenge must be seen at our own door.
            var seeing = context switch
            {
                _ when isByHome => AnswersAtAsync(plan, challenge, context.HomeAddresses, cancellationToken),
                { HasCertificate: true } => AnswersVisitorsAsync(probes),
                _ => AnswersHereAsync(plan, challenge, edge, cancellationToken),
            };
            return await seeing.ConfigureAwait(false) ? look : NameLook.Unreachable(name, Reach.Unknown);
        }
        finally
        {
            await plugin.RemoveAsync(challenge).ConfigureAwait(false);
        }

        // A live site may be behind a CDN, whose way to us is through our public addresses.
        async Task<bool> AnswersVisitorsAsync(IReadOnlyList<ProbeResult> atName)
        {
            var atEdge = await prober
                .ProbeAsync(plan, challenge, edge.Addresses, Patience, cancellationToken)
                .ConfigureAwait(false);
            if (atEdge.Any(probe => probe.Problem is null))
            {
                return true;
            }

            return !TrafficVerdict.MayBeOurOutage(pointing, atName, atEdge, context)
                && await AnswersAtListenerAsync(plan, challenge, cancellationToken).ConfigureAwait(false);
        }
    }

    private async Task<bool> AnswersHereAsync(
        SitePlan plan,
        Challenge challenge,
        Edge edge,
        CancellationToken cancellationToken
    ) =>
        await AnswersAtListenerAsync(plan, challenge, cancellationToken).ConfigureAwait(false)
        || await AnswersAtAsync(plan, challenge, edge.Addresses, cancellationToken).ConfigureAwait(false);

    private async Task<bool> AnswersAtListenerAsync(
        SitePlan plan,
        Challenge challenge,
        CancellationToken cancellationToken
    )
    {
        var own = await prober.ProbeListenerAsync(plan, challenge, Patience, cancellationToken).ConfigureAwait(false);
        return own.Problem is null;
    }

    private async Task<bool> AnswersAtAsync(
        SitePlan plan,
        Challenge challenge,
        IReadOnlyList<IPAddress> addresses,
        CancellationToken cancellationToken
    )
    {
        var probes = await prober
            .ProbeAsync(plan, challenge, addresses, Patience, cancellationToken)
            .ConfigureAwait(false);
        return probes.Any(probe => probe.Problem is null);
    }

    private sealed record Located(DomainName Name, Pointing Pointing, Edge Edge);
}

/// <param name="Plugin">The challenge type to try, with its plugin.</param>
/// <param name="Pointing">Null unless this look has already found where the name leads.</param>
internal sealed record Trial(TrialPlugin Plugin, Pointing? Pointing);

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
