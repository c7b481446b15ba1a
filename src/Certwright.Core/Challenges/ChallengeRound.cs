using Certwright.Acme;
using Certwright.Configuration;
using Certwright.Events;

namespace Certwright.Challenges;

/// <summary>Publishes some challenges, waits once, checks them, lets the CA look, and always takes them down.</summary>
internal sealed class ChallengeRound(
    ChallengePublisher publisher,
    PropagationCheck propagation,
    SelfCheck selfCheck,
    EventBus events,
    TimeProvider time
)
{
    public async Task RunAsync(
        ChallengeContext context,
        IReadOnlyList<ChosenChallenge> chosen,
        Func<Task> waitForVerdict,
        CancellationToken cancellationToken
    )
    {
        var prepared = chosen.Select(each => each.Prepared).ToList();
        try
        {
            await PublishAsync(prepared, cancellationToken).ConfigureAwait(false);
            await propagation.WaitAsync(prepared, context.Plan, cancellationToken).ConfigureAwait(false);
            await WhenAllOrFirstFailureAsync(prepared.Select(each => CheckAsync(context.Plan, each, cancellationToken)))
                .ConfigureAwait(false);
            await WhenAllOrFirstFailureAsync(chosen.Select(each => AnswerAsync(context, each, cancellationToken)))
                .ConfigureAwait(false);
            await waitForVerdict().ConfigureAwait(false);
            prepared.ForEach(each => events.Raise(new ChallengeStatusEvent(context.Site, each.Challenge, "valid")));
        }
        finally
        {
            await RemoveAsync(context, prepared, cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>Waits for all, then throws what went wrong first.</summary>
    private static async Task WhenAllOrFirstFailureAsync(IEnumerable<Task> work)
    {
        Task? firstFailure = null;
        await foreach (var task in Task.WhenEach(work).ConfigureAwait(false))
        {
            if (!task.IsCompletedSuccessfully)
            {
                firstFailure ??= task;
            }
        }

        await (firstFailure ?? Task.CompletedTask).ConfigureAwait(false);
    }

    private static bool IsUntouched(AcmeAuthorization authorization) =>
        authorization.Status == AcmeStatus.Pending
        && authorization.Challenges.All(challenge => challenge.Status == AcmeStatus.Pending);

    private async Task PublishAsync(List<PreparedChallenge> prepared, CancellationToken cancellationToken)
    {
        // A write that was cut off could land after its removal.
        using var grace = new GracePeriod(time, cancellationToken);
        await WhenAllOrFirstFailureAsync(prepared.Select(each => publisher.SetAsync(each, grace.Token)))
            .ConfigureAwait(false);
        cancellationToken.ThrowIfCancellationRequested();
    }

    private async Task CheckAsync(SitePlan plan, PreparedChallenge prepared, CancellationToken cancellationToken)
    {
        var (challenge, mode) = (prepared.Challenge, plan.Settings.SelfCheck);
        if (
            mode == SelfCheckMode.Off
            || await selfCheck.LookAsync(challenge, plan, cancellationToken, prepared.Issuers).ConfigureAwait(false)
                is not { } problem
        )
        {
            return;
        }

        var failed = $"Our own check of {challenge.Name} failed";
        if (mode == SelfCheckMode.Require)
        {
            throw new ChallengeException($"{failed}, so the CA was not asked: {problem.Message}", challenge.Type)
            {
                Remedy = problem.Remedy,
            };
        }

        events.Warn(plan.Site, $"{failed}, and the CA is asked anyway: {problem.Message}");
    }

    private async Task AnswerAsync(
        ChallengeContext context,
        ChosenChallenge chosen,
        CancellationToken cancellationToken
    )
    {
        try
        {
            if (chosen.Offer.Status == AcmeStatus.Pending)
            {
                await context.Account.AnswerChallengeAsync(chosen.Offer, cancellationToken).ConfigureAwait(false);
            }
        }
        catch (AcmeException e) when (e.Is("malformed"))
        {
            // Two sites that share a name can share its authorization, and the other may have been first.
            if (
                IsUntouched(
                    await context
                        .Account.GetAuthorizationAsync(chosen.Authorization.Url, cancellationToken)
                        .ConfigureAwait(false)
                )
            )
            {
                throw;
            }
        }

        events.Raise(new ChallengeStatusEvent(context.Site, chosen.Prepared.Challenge, "processing"));
    }

    private async Task RemoveAsync(
        ChallengeContext context,
        List<PreparedChallenge> prepared,
        CancellationToken cancellationToken
    )
    {
        using var grace = new GracePeriod(time, cancellationToken);

        // After a lost lease the challenges are the new holder's, which has resumed the same order.
        if (await context.Lease.IsHeldAsync(CancellationToken.None).ConfigureAwait(false))
        {
            context.Leftovers.AddRange(
                await publisher.RemoveAsync(context.Plan, prepared, grace.Token).ConfigureAwait(false)
            );
        }
    }
}
