using Certwright.Acme;
using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Issuance;

namespace Certwright.Challenges;

/// <summary>Proves an order's names: set every proof, wait once, let the CA look, and always take them down.</summary>
internal sealed class ChallengeRun(EngineParts engine, RenewalState state, OrderContext turn)
{
    private static readonly TimeSpan StopPatience = TimeSpan.FromSeconds(5);

    private readonly ChallengeSelector _choice = new(engine, state.Plan);
    private readonly ChallengePublisher _writer = new(engine, state.Plan);
    private readonly List<PublishedChallenge> _left = [];
    private AcmeAccount _account = null!;

    /// <summary>The proofs that could not be removed.</summary>
    public IReadOnlyList<PublishedChallenge> Left => _left;

    private Site Site => state.Site;

    private TimeSpan Timeout => state.Plan.Config.Defaults.OrderTimeout;

    /// <summary>Refuses, before an order is spent on it, a name that none of the site's challenges can prove.</summary>
    public void CheckPossible() => _ = Site.Altnames.Select(name => _choice.TypesFor(name)).ToList();

    /// <param name="acme">The order's account.</param>
    /// <param name="order">The order, in any state.</param>
    /// <param name="earlier">Proofs that a try which was cut off may have left.</param>
    /// <param name="record">Called once, before anything is published, with all that may then need removing.</param>
    /// <param name="cancellationToken">Stops the work, but not the removal.</param>
    /// <returns>The order, no longer pending.</returns>
    public async Task<AcmeOrder> RunAsync(
        AcmeAccount acme,
        AcmeOrder order,
        IReadOnlyList<PublishedChallenge> earlier,
        Func<IReadOnlyList<PublishedChallenge>, Task> record,
        CancellationToken cancellationToken
    )
    {
        _account = acme;
        _left.AddRange(earlier);
        var authorizations =
            order.Status == AcmeStatus.Pending ? await ReadAsync(order, cancellationToken).ConfigureAwait(false) : [];
        ThrowIfRefused(authorizations, []);
        var steps = await Task.WhenAll(
                authorizations.Where(a => a.Status == AcmeStatus.Pending).Select(a => ChooseAsync(a, cancellationToken))
            )
            .ConfigureAwait(false);
        var planned = steps
            .Where(step => step.Proof.Plugin is not null)
            .Select(step => new PublishedChallenge(step.Proof.Plugin!.Module, step.Proof.Challenge))
            .ToList();
        await record([.. planned.Union(earlier)]).ConfigureAwait(false);
        _left.Clear();
        _left.AddRange(await _writer.RemoveLeftAsync(earlier.Except(planned), cancellationToken).ConfigureAwait(false));
        if (order.Status == AcmeStatus.Pending)
        {
            await turn.Worker.AsideAsync(ProveAllAsync()).ConfigureAwait(false);
        }

        return order;

        async Task ProveAllAsync()
        {
            var alone = steps.ToLookup(step => step.Proof.Plugin?.Traits.OneAtATime == true);
            foreach (var step in alone[true])
            {
                await using var hold = await _writer
                    .ReserveAsync(step.Proof.Plugin!, cancellationToken)
                    .ConfigureAwait(false);
                await ProveAsync(
                        [step],
                        async () =>
                            ThrowIfRefused(
                                [
                                    await _account
                                        .WaitForAuthorizationAsync(step.Authorization.Url, Timeout, cancellationToken)
                                        .ConfigureAwait(false),
                                ],
                                steps
                            ),
                        cancellationToken
                    )
                    .ConfigureAwait(false);
            }

            // Polling the order, not each authorization, keeps the requests few however many names there are.
            await ProveAsync(
                    [.. alone[false]],
                    async () =>
                    {
                        order = await _account
                            .WaitForOrderAsync(order, Timeout, cancellationToken)
                            .ConfigureAwait(false);
                        if (order.Status == AcmeStatus.Invalid)
                        {
                            ThrowIfRefused(await ReadAsync(order, cancellationToken).ConfigureAwait(false), steps);
                        }
                    },
                    cancellationToken
                )
                .ConfigureAwait(false);
        }
    }

    private static DomainName NameOf(AcmeAuthorization authorization) =>
        DomainName.Parse(
            authorization.Wildcard && !authorization.Identifier.Value.StartsWith('*')
                ? $"*.{authorization.Identifier.Value}"
                : authorization.Identifier.Value
        );

    private Task<AcmeAuthorization[]> ReadAsync(AcmeOrder order, CancellationToken cancellationToken) =>
        Task.WhenAll(order.Authorizations.Select(url => _account.GetAuthorizationAsync(url, cancellationToken)));

    private async Task<Step> ChooseAsync(AcmeAuthorization authorization, CancellationToken cancellationToken)
    {
        var name = NameOf(authorization);
        if (!Site.Altnames.Any(own => own.BaseName == name.BaseName))
        {
            throw new AcmeException($"The CA asked for a proof of {name}, which was not ordered.")
            {
                Problem = new() { Type = "about:blank" },
            };
        }

        // A challenge that the CA is already looking at, from a try that was cut off, must stay the one.
        var types = _choice.TypesFor(name, state.Notes.FailedType);
        var offer = types
            .SelectMany(type =>
                authorization.Challenges.Where(c =>
                    c.Type == type && (c.Token is not null || type == ChallengeTypes.DnsPersist01)
                )
            )
            .OrderBy(c => c.Status == AcmeStatus.Pending)
            .FirstOrDefault()
            ?? throw new ConfigException(
                new ConfigProblem(
                    state.Plan.Location.At("challenges"),
                    $"For {name} the CA offers {string.Join(", ", authorization.Challenges.Select(c => NameSyntax.Quote(c.Type)))}, and the site has {string.Join(", ", types)}. Add one that it offers."
                )
            );
        var challenge = ChallengeFactory.Make(name, offer, _account);
        engine.Events.Raise(new ChallengeSelectEvent(Site, challenge));
        return new(
            authorization,
            offer,
            await _writer.PrepareAsync(challenge, cancellationToken).ConfigureAwait(false)
        );
    }

    private async Task ProveAsync(
        IReadOnlyList<Step> steps,
        Func<Task> waitForVerdict,
        CancellationToken cancellationToken
    )
    {
        var proofs = steps.Select(step => step.Proof).ToList();

        // A write is given a while to finish when the job is cancelled, or it could land after its removal.
        using var grace = new CancellationTokenSource(System.Threading.Timeout.InfiniteTimeSpan, engine.Time);
        using var registration = cancellationToken.Register(() => grace.CancelAfter(StopPatience));
        try
        {
            await FirstCauseAsync(proofs.Select(proof => _writer.SetAsync(proof, grace.Token))).ConfigureAwait(false);
            cancellationToken.ThrowIfCancellationRequested();
            await engine.Dns.WaitAsync(proofs, state.Plan, cancellationToken).ConfigureAwait(false);
            await FirstCauseAsync(proofs.Select(proof => SelfCheckAsync(proof.Challenge, cancellationToken)))
                .ConfigureAwait(false);
            await FirstCauseAsync(steps.Select(step => AnswerAsync(step, cancellationToken))).ConfigureAwait(false);
            await waitForVerdict().ConfigureAwait(false);
            proofs.ForEach(proof => engine.Events.Raise(new ChallengeStatusEvent(Site, proof.Challenge, "valid")));
        }
        finally
        {
            // After a lost lease the proofs are the new holder's, which has taken up the same order.
            using var patience = new CancellationTokenSource(System.Threading.Timeout.InfiniteTimeSpan, engine.Time);
            using var stopping = cancellationToken.Register(() => patience.CancelAfter(StopPatience));
            if (await turn.Hold.IsHeldAsync(CancellationToken.None).ConfigureAwait(false))
            {
                _left.AddRange(await _writer.RemoveAsync(proofs, patience.Token).ConfigureAwait(false));
            }
        }
    }

    /// <summary>Waits for all, then throws what went wrong first.</summary>
    private static async Task FirstCauseAsync(IEnumerable<Task> work)
    {
        Task? first = null;
        await foreach (var task in Task.WhenEach(work).ConfigureAwait(false))
        {
            first = task.IsCompletedSuccessfully ? first : first ?? task;
        }

        await (first ?? Task.CompletedTask).ConfigureAwait(false);
    }

    private async Task SelfCheckAsync(Challenge challenge, CancellationToken cancellationToken)
    {
        var mode = state.Plan.Settings.SelfCheck;
        if (
            mode != SelfCheckMode.Off
            && await engine.SelfCheck.LookAsync(challenge, state.Plan, cancellationToken).ConfigureAwait(false)
                is { } problem
        )
        {
            if (mode == SelfCheckMode.Require)
            {
                throw new ChallengeException(
                    $"Our own check of {challenge.Name} failed, so the CA was not asked: {problem.Message}",
                    challenge.Type
                )
                {
                    Remedy = problem.Remedy,
                };
            }

            engine.Events.Warn(
                Site,
                $"Our own check of {challenge.Name} failed, and the CA is asked anyway: {problem.Message}"
            );
        }
    }

    private async Task AnswerAsync(Step step, CancellationToken cancellationToken)
    {
        try
        {
            if (step.Offer.Status == AcmeStatus.Pending)
            {
                await _account.AnswerChallengeAsync(step.Offer, cancellationToken).ConfigureAwait(false);
            }
        }
        catch (AcmeException e) when (e.Is("malformed"))
        {
            // Two sites that share a name can share its authorization, and the other may have been first.
            var now = await _account
                .GetAuthorizationAsync(step.Authorization.Url, cancellationToken)
                .ConfigureAwait(false);
            if (
                now.Status == AcmeStatus.Pending
                && now.Challenges.All(challenge => challenge.Status == AcmeStatus.Pending)
            )
            {
                throw;
            }
        }

        engine.Events.Raise(new ChallengeStatusEvent(Site, step.Proof.Challenge, "processing"));
    }

    private void ThrowIfRefused(IEnumerable<AcmeAuthorization> authorizations, IReadOnlyList<Step> steps)
    {
        var refused = new List<(DomainName, string, AcmeProblem?)>();
        foreach (
            var authorization in authorizations.Where(a => a.Status is not (AcmeStatus.Valid or AcmeStatus.Pending))
        )
        {
            var challenge = steps.FirstOrDefault(step => step.Authorization.Url == authorization.Url)?.Proof.Challenge;
            refused.Add(
                (
                    NameOf(authorization),
                    challenge?.Type ?? _choice.TypesFor(NameOf(authorization))[0],
                    authorization.Error
                )
            );
            if (challenge is not null)
            {
                engine.Events.Raise(new ChallengeStatusEvent(Site, challenge, "invalid"));
            }
        }

        if (refused.Count > 0)
        {
            throw ChallengeException.From(refused);
        }
    }

    private sealed record Step(AcmeAuthorization Authorization, AcmeChallenge Offer, PreparedChallenge Proof);
}
