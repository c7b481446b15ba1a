using Certwright.Certificates;
using Certwright.Events;
using Certwright.Pacing;

namespace Certwright.Issuance;

/// <summary>
/// The one way to a certificate, for first issue, renewal, on-demand and forced alike:
/// look in the store, take a worker and the lease, look again, order, commit, schedule.
/// </summary>
internal sealed class SiteJob(EngineParts engine, Site site, JobRequest request)
{
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(2);

    private readonly JobRecorder _recorder = new(engine);
    private RenewalState? _state;

    private DateTimeOffset Now => engine.Time.GetUtcNow();

    public async Task<RenewalResult> RunAsync(CancellationToken cancellationToken)
    {
        try
        {
            await LookAsync(site, cancellationToken).ConfigureAwait(false);
            if (!request.Force && AriPoller.IsTime(_state!, Now))
            {
                using var worker = await engine
                    .Queue.EnterAsync(site.Tenant, false, cancellationToken)
                    .ConfigureAwait(false);
                _state = await new AriPoller(engine)
                    .AskAsync(_state!, justIssued: false, cancellationToken)
                    .ConfigureAwait(false);
            }

            return await TakeTurnAsync(_state!.Certificate?.Serial, cancellationToken).ConfigureAwait(false);
        }
        catch (Exception e) when (!cancellationToken.IsCancellationRequested)
        {
            // Each visitor of a site that cannot be read starts a job, and the same news need not be stored and told each time.
            var failure = Failure.Of(e, engine.References);
            return
                !request.SkipBackoff
                && _state?.Site.Schedule?.DueAt > Now
                && _state.Notes.RetryAt > Now
                && _state.Notes.Error == failure.Error.Message
                ? new(site.Subject, RenewalOutcome.Failed)
                {
                    Error = failure.Error with { RetryAt = _state.Notes.RetryAt },
                }
                : await _recorder.FailedAsync(site, _state, failure, cancellationToken).ConfigureAwait(false);
        }
        catch (Exception e) when (e is not OperationCanceledException)
        {
            throw new OperationCanceledException(cancellationToken);
        }
    }

    private async Task<RenewalResult> TakeTurnAsync(string? firstSeen, CancellationToken cancellationToken)
    {
        var defaults = _state!.Plan.Config.Defaults;
        var giveUpAt = Now + defaults.OrderTimeout + defaults.LeaseDuration;
        for (var pause = TimeSpan.FromMilliseconds(100); ; pause = pause < LongestPause / 2 ? 2 * pause : LongestPause)
        {
            if (await SettleAsync(firstSeen, cancellationToken).ConfigureAwait(false) is { } settled)
            {
                return settled;
            }

            using (
                var worker = await engine
                    .Queue.EnterAsync(site.Tenant, request.Urgent, cancellationToken)
                    .ConfigureAwait(false)
            )
            {
                if (worker is null || (Now > giveUpAt && pause == LongestPause))
                {
                    var cause = worker is null
                        ? $"{WorkQueue.MaxWaiting:N0} orders are waiting already."
                        : "Another process is working on this site.";
                    return await _recorder
                        .DeferredAsync(_state, new(cause) { RetryAt = Now.AddMinutes(1) }, cancellationToken)
                        .ConfigureAwait(false);
                }

                if (await TryUnderLeaseAsync(worker, firstSeen, cancellationToken).ConfigureAwait(false) is { } result)
                {
                    return result;
                }
            }

            await Task.Delay(pause, engine.Time, cancellationToken).ConfigureAwait(false);
            if (!await LookAgainAsync(cancellationToken).ConfigureAwait(false))
            {
                return new(site.Subject, RenewalOutcome.Unchanged);
            }
        }
    }

    /// <summary>Null when another holds the lease, or took it over.</summary>
    private async Task<RenewalResult?> TryUnderLeaseAsync(
        WorkQueue.Worker worker,
        string? firstSeen,
        CancellationToken cancellationToken
    )
    {
        var store = await engine
            .StoreProvider.GetAsync(_state!.Plan.Settings.Store, cancellationToken)
            .ConfigureAwait(false);
        await using var hold = await store
            .Leases.TryTakeAsync(StoredNames.SiteLease(site.Subject), cancellationToken)
            .ConfigureAwait(false);
        if (hold is null)
        {
            return null;
        }

        if (!await LookAgainAsync(cancellationToken).ConfigureAwait(false))
        {
            return new(site.Subject, RenewalOutcome.Unchanged);
        }

        if (
            await engine.StoreProvider.GetAsync(_state.Plan.Settings.Store, cancellationToken).ConfigureAwait(false)
            != store
        )
        {
            return null;
        }

        if (await SettleAsync(firstSeen, cancellationToken).ConfigureAwait(false) is { } settled)
        {
            return settled;
        }

        return await engine
            .Telemetry.MeasureOrderAsync(site, () => OrderAsync(new(store, hold, worker), cancellationToken))
            .ConfigureAwait(false);
    }

    private async Task<RenewalResult?> OrderAsync(OrderContext turn, CancellationToken cancellationToken)
    {
        var issuer = new Issuer(engine, _state!, request, turn);
        try
        {
            var certificate = await issuer.IssueAsync(cancellationToken).ConfigureAwait(false);
            return await _recorder
                .IssuedAsync(issuer.RenewalState, certificate, issuer.Replaced, cancellationToken)
                .ConfigureAwait(false);
        }
        catch (LeaseLostException)
        {
            return null;
        }
        catch (Exception e) when (!cancellationToken.IsCancellationRequested)
        {
            // Recorded before the lease is let go, so that the next node sees the back-off.
            return await _recorder.StoppedAsync(issuer.RenewalState, e, cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>The result, when there is nothing to order now.</summary>
    private async Task<RenewalResult?> SettleAsync(string? firstSeen, CancellationToken cancellationToken)
    {
        // A forced renewal is also done when another node has replaced the certificate since this job began.
        if (!_state!.IsDue(Now) && !(request.Force && _state.Certificate?.Serial == firstSeen))
        {
            return await _recorder.UnchangedAsync(_state, cancellationToken).ConfigureAwait(false);
        }

        return !request.SkipBackoff && _state.Notes is { RetryAt: { } retryAt, LastError: { } error } && retryAt > Now
            ? await _recorder.DeferredAsync(_state, error, cancellationToken).ConfigureAwait(false)
            : null;
    }

    /// <summary>False when the site was removed meanwhile.</summary>
    private async Task<bool> LookAgainAsync(CancellationToken cancellationToken)
    {
        var before = _state!.Notes;
        if (
            await engine.Sites.GetBySubjectAsync(site.Subject, cancellationToken).ConfigureAwait(false)
            is not { } current
        )
        {
            return false;
        }

        await LookAsync(current, cancellationToken).ConfigureAwait(false);
        if (
            before.Serial == _state.Notes.Serial
            && before.Ari is { } advice
            && !(_state.Notes.Ari?.AskAt > advice.AskAt)
        )
        {
            _state = _state with { Notes = _state.Notes with { Ari = advice } };
        }

        return true;
    }

    private async Task LookAsync(Site current, CancellationToken cancellationToken)
    {
        _state = RenewalState.Of(
            (await engine.Config.GetAsync(cancellationToken).ConfigureAwait(false)).PlanFor(current)
        );
        _state.Plan.ThrowIfProblems();
        try
        {
            _state = await _state.WithStoredAsync(engine, cancellationToken).ConfigureAwait(false);
        }
        catch (CertwrightException e) when (request.Force && e is (DamagedCertificateException or PluginException))
        {
            // Only an operator's --force replaces what cannot be read. A store that is down fails the write that comes before the order.
        }
    }
}
