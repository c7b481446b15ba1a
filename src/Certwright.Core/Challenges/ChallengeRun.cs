using Certwright.Acme;
using Certwright.Configuration;
using Certwright.Events;

namespace Certwright.Challenges;

/// <summary>
/// Gets an order's authorizations validated: chooses a challenge for each, and reads the CA's verdicts.
/// </summary>
internal sealed class ChallengeRun(
    ChallengeSelector selector,
    ChallengePublisher publisher,
    ChallengeRound round,
    IOrderHooks hooks,
    EventBus events
)
{
    /// <param name="context">The site and the account.</param>
    /// <param name="order">The order, in any state.</param>
    /// <param name="journal">Called once, before anything is published, with all that may then need removing.</param>
    /// <param name="cancellationToken">Stops the work, but not the removal.</param>
    /// <returns>The order, no longer pending.</returns>
    public async Task<AcmeOrder> RunAsync(
        ChallengeContext context,
        AcmeOrder order,
        Func<IReadOnlyList<PublishedChallenge>, Task> journal,
        CancellationToken cancellationToken
    )
    {
        var isPending = order.Status == AcmeStatus.Pending;
        var chosen = isPending ? await ChooseAllAsync(context, order, cancellationToken).ConfigureAwait(false) : [];

        var planned = PreparedChallenge.ToPublished(chosen.Select(each => each.Prepared));
        await journal([.. planned.Union(context.Leftovers)]).ConfigureAwait(false);
        var stale = context.Leftovers.Except(planned).ToList();
        context.Leftovers.Clear();
        context.Leftovers.AddRange(
            await publisher.RemoveLeftoversAsync(context.Plan, stale, cancellationToken).ConfigureAwait(false)
        );

        return isPending
            ? await context
                .Worker.AsideAsync(ValidateAsync(context, order, chosen, cancellationToken))
                .ConfigureAwait(false)
            : order;
    }

    private static DomainName NameOf(AcmeAuthorization authorization)
    {
        var name = authorization.Identifier.Value;
        return DomainName.Parse(authorization.Wildcard && !name.StartsWith('*') ? $"*.{name}" : name);
    }

    private static Task<AcmeAuthorization[]> ReadAuthorizationsAsync(
        ChallengeContext context,
        AcmeOrder order,
        CancellationToken cancellationToken
    ) =>
        Task.WhenAll(order.Authorizations.Select(url => context.Account.GetAuthorizationAsync(url, cancellationToken)));

    private static AcmeChallenge PickOffer(AcmeAuthorization authorization, IReadOnlyList<string> types, SitePlan plan)
    {
        var usable = authorization.Challenges.Where(offer =>
            offer.Token is not null || offer.Type == ChallengeTypes.DnsPersist01
        );
        var preferred = types.SelectMany(type => usable.Where(offer => offer.Type == type));

        // A challenge that the CA is already looking at, from a try that was cut off, must stay the one.
        if (preferred.OrderBy(offer => offer.Status == AcmeStatus.Pending).FirstOrDefault() is { } best)
        {
            return best;
        }

        var offered = string.Join(", ", authorization.Challenges.Select(offer => NameSyntax.Quote(offer.Type)));
        var problem =
            $"For {NameOf(authorization)} the CA offers {offered}, and the site has {string.Join(", ", types)}.";
        throw new ConfigException(
            new ConfigProblem(plan.Location.At("challenges"), $"{problem} Add one that it offers.")
        );
    }

    private async Task<ChosenChallenge[]> ChooseAllAsync(
        ChallengeContext context,
        AcmeOrder order,
        CancellationToken cancellationToken
    )
    {
        var authorizations = await ReadAuthorizationsAsync(context, order, cancellationToken).ConfigureAwait(false);
        ThrowIfInvalid(context, authorizations, []);
        var pending = authorizations.Where(authorization => authorization.Status == AcmeStatus.Pending);
        return await Task.WhenAll(
                pending.Select(authorization => ChooseAsync(context, authorization, cancellationToken))
            )
            .ConfigureAwait(false);
    }

    private async Task<ChosenChallenge> ChooseAsync(
        ChallengeContext context,
        AcmeAuthorization authorization,
        CancellationToken cancellationToken
    )
    {
        var name = NameOf(authorization);
        if (!context.Site.Altnames.Any(own => own.BaseName == name.BaseName))
        {
            throw new AcmeException($"The CA asked to validate {name}, which was not ordered.")
            {
                Problem = new() { Type = "about:blank" },
            };
        }

        var offer = PickOffer(authorization, selector.TypesFor(context.Plan, name, context.FailedType), context.Plan);
        var challenge = ChallengeFactory.Make(name, offer, context.Account);
        events.Raise(new ChallengeSelectEvent(context.Site, challenge));
        var prepared = await publisher.PrepareAsync(context.Plan, challenge, cancellationToken).ConfigureAwait(false);
        return new(authorization, offer, prepared with { Issuers = offer.IssuerDomainNames });
    }

    /// <summary>
    /// A round for each challenge whose plugin holds one value at a time, then one for all the others.
    /// </summary>
    private async Task<AcmeOrder> ValidateAsync(
        ChallengeContext context,
        AcmeOrder order,
        ChosenChallenge[] chosen,
        CancellationToken cancellationToken
    )
    {
        using var batch =
            chosen.Length == 0
                ? null
                : await hooks.EnterChallengesAsync(context.Site, cancellationToken).ConfigureAwait(false);
        foreach (var alone in chosen.Where(each => each.Prepared.NeedsPluginAlone))
        {
            await using var reservation = await publisher
                .ReserveAsync(alone.Prepared, cancellationToken)
                .ConfigureAwait(false);
            await round
                .RunAsync(context, [alone], () => WaitForAuthorizationAsync(alone), cancellationToken)
                .ConfigureAwait(false);
        }

        var together = chosen.Where(each => !each.Prepared.NeedsPluginAlone).ToList();
        await round.RunAsync(context, together, WaitForOrderAsync, cancellationToken).ConfigureAwait(false);
        return order;

        async Task WaitForAuthorizationAsync(ChosenChallenge challenge)
        {
            var verdict = await context
                .Account.WaitForAuthorizationAsync(challenge.Authorization.Url, context.Timeout, cancellationToken)
                .ConfigureAwait(false);
            ThrowIfInvalid(context, [verdict], chosen);
        }

        // Polling the order, not each authorization, keeps the requests few however many names there are.
        async Task WaitForOrderAsync()
        {
            order = await context
                .Account.WaitForOrderAsync(order, context.Timeout, cancellationToken)
                .ConfigureAwait(false);
            if (order.Status == AcmeStatus.Invalid)
            {
                ThrowIfInvalid(
                    context,
                    await ReadAuthorizationsAsync(context, order, cancellationToken).ConfigureAwait(false),
                    chosen
                );
            }
        }
    }

    private void ThrowIfInvalid(ChallengeContext context, AcmeAuthorization[] authorizations, ChosenChallenge[] chosen)
    {
        List<FailedValidation> failures = [];
        foreach (var authorization in authorizations.Where(authorization => authorization.HasFailed))
        {
            var name = NameOf(authorization);
            var tried = chosen.FirstOrDefault(each => each.Authorization.Url == authorization.Url)?.Prepared.Challenge;
            var type = authorization.Challenges.FirstOrDefault(offer => offer.Error is not null)?.Type ?? tried?.Type;
            type ??= selector.TypesFor(context.Plan, name)[0];
            var usesWebroot = context.Plan.UsesWebroot(type);
            failures.Add(new(name, type, authorization.Error) { UsesWebroot = usesWebroot });
            if (tried is not null)
            {
                events.Raise(new ChallengeStatusEvent(context.Site, tried, "invalid"));
            }
        }

        if (failures.Count > 0)
        {
            throw ChallengeException.From(failures);
        }
    }
}
