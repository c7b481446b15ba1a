using Certwright.Certificates;
using Certwright.Plugins;
using Certwright.Renewal;
using Certwright.Storage;

namespace Certwright.Issuance;

/// <summary>
/// The one way to a certificate, for first issue, renewal, on-demand and forced alike:
/// look in the store, take a worker and the lease, look again, order, commit, schedule.
/// </summary>
internal sealed class SiteJob(EngineParts engine, Site site, JobRequest request)
{
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(2);

    private readonly JobRecorder _recorder = new(engine);
    private Standing? _standing;

    private DateTimeOffset Now => engine.Time.GetUtcNow();

    public async Task<RenewalResult> RunAsync(CancellationToken cancellationToken)
    {
        try
        {
            await LookAsync(site, cancellationToken).ConfigureAwait(false);
            if (!request.Force && Advisor.IsTime(_standing!, Now))
            {
                using var worker = await engine
                    .Queue.EnterAsync(site.Tenant, false, cancellationToken)
                    .ConfigureAwait(false);
                _standing = await new Advisor(engine)
                    .AskAsync(_standing!, justIssued: false, cancellationToken)
                    .ConfigureAwait(false);
            }

            return await TakeTurnAsync(_standing!.Certificate?.Serial, cancellationToken).ConfigureAwait(false);
        }
        catch (Exception e) when (!cancellationToken.IsCancellationRequested)
        {
            // Each visitor of a site that cannot be read starts a job, and the same news need not be stored and told each time.
            var failure = Failure.Of(e, engine.References);
            return
                !request.SkipBackoff
                && _standing?.Site.Schedule?.DueAt > Now
                && _standing.Notes.RetryAt > Now
                && _standing.Notes.Error == failure.Error.Message
                ? new(site.Subject, RenewalOutcome.Failed)
                {
                    Error = failure.Error with { RetryAt = _standing.Notes.RetryAt },
                }
                : await _recorder.FailedAsync(site, _standing, failure, cancellationToken).ConfigureAwait(false);
        }
        catch (Exception e) when (e is not OperationCanceledException)
        {
            throw new OperationCanceledException(cancellationToken);
        }
    }

    private async Task<RenewalResult> TakeTurnAsync(string? firstSeen, CancellationToken cancellationToken)
    {
        var defaults = _standing!.Plan.Config.Defaults;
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
                        .DeferredAsync(_standing, new(cause) { RetryAt = Now.AddMinutes(1) }, cancellationToken)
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
        var vault = await engine
            .Vaults.GetAsync(_standing!.Plan.Settings.Store, cancellationToken)
            .ConfigureAwait(false);
        await using var hold = await vault
            .Leases.TryTakeAsync(Leases.OfSite(site.Subject), cancellationToken)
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
            await engine.Vaults.GetAsync(_standing.Plan.Settings.Store, cancellationToken).ConfigureAwait(false)
            != vault
        )
        {
            return null;
        }

        if (await SettleAsync(firstSeen, cancellationToken).ConfigureAwait(false) is { } settled)
        {
            return settled;
        }

        return await engine
            .Telemetry.MeasureOrderAsync(site, () => OrderAsync(new(vault, hold, worker), cancellationToken))
            .ConfigureAwait(false);
    }

    private async Task<RenewalResult?> OrderAsync(Turn turn, CancellationToken cancellationToken)
    {
        var issuer = new Issuer(engine, _standing!, request, turn);
        try
        {
            var certificate = await issuer.IssueAsync(cancellationToken).ConfigureAwait(false);
            return await _recorder
                .IssuedAsync(issuer.Standing, certificate, issuer.Replaced, cancellationToken)
                .ConfigureAwait(false);
        }
        catch (LeaseLostException)
        {
            return null;
        }
        catch (Exception e) when (!cancellationToken.IsCancellationRequested)
        {
            // Recorded before the lease is let go, so that the next node sees the back-off.
            return await _recorder.StoppedAsync(issuer.Standing, e, cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>The result, when there is nothing to order now.</summary>
    private async Task<RenewalResult?> SettleAsync(string? firstSeen, CancellationToken cancellationToken)
    {
        // A forced renewal is also done when another node has replaced the certificate since this job began.
        if (!_standing!.IsDue(Now) && !(request.Force && _standing.Certificate?.Serial == firstSeen))
        {
            return await _recorder.UnchangedAsync(_standing, cancellationToken).ConfigureAwait(false);
        }

        return
            !request.SkipBackoff && _standing.Notes is { RetryAt: { } retryAt, LastError: { } error } && retryAt > Now
            ? await _recorder.DeferredAsync(_standing, error, cancellationToken).ConfigureAwait(false)
            : null;
    }

    /// <summary>False when the site was removed meanwhile.</summary>
    private async Task<bool> LookAgainAsync(CancellationToken cancellationToken)
    {
        var before = _standing!.Notes;
        if (
            await engine.Sites.GetBySubjectAsync(site.Subject, cancellationToken).ConfigureAwait(false)
            is not { } current
        )
        {
            return false;
        }

        await LookAsync(current, cancellationToken).ConfigureAwait(false);
        if (
            before.Serial == _standing.Notes.Serial
            && before.Advice is { } advice
            && !(_standing.Notes.Advice?.AskAt > advice.AskAt)
        )
        {
            _standing = _standing with { Notes = _standing.Notes with { Advice = advice } };
        }

        return true;
    }

    private async Task LookAsync(Site current, CancellationToken cancellationToken)
    {
        _standing = Standing.Of(
            (await engine.Config.GetAsync(cancellationToken).ConfigureAwait(false)).PlanFor(current)
        );
        _standing.Plan.ThrowIfProblems();
        try
        {
            _standing = await _standing.WithStoredAsync(engine, cancellationToken).ConfigureAwait(false);
        }
        catch (CertwrightException e) when (request.Force && e is (DamagedCertificateException or PluginException))
        {
            // Only an operator's --force replaces what cannot be read. A store that is down fails the write that comes before the order.
        }
    }
}
