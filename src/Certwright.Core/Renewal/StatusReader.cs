using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Storage;

namespace Certwright.Renewal;

/// <summary>Says how sites stand, from their stored certificates. It orders nothing.</summary>
internal sealed class StatusReader(
    IConfigSource configSource,
    FleetReader fleet,
    RenewalStateReader states,
    IDeliveries deliveries,
    References references,
    TimeProvider time
)
{
    public IAsyncEnumerable<SiteStatus> ListAsync(SiteQuery query, CancellationToken cancellationToken) =>
        fleet.ReadAsync<SiteStatus>(query, ReadAsync, cancellationToken).SelectMany(page => page);

    /// <summary>A site that cannot be read is reported as failing, not thrown.</summary>
    public async Task<SiteStatus> ReadAsync(Site site, CancellationToken cancellationToken)
    {
        try
        {
            var plan = await configSource.PlanForAsync(site, cancellationToken).ConfigureAwait(false);
            return await ReadAsync(plan, Prefetch.None, cancellationToken).ConfigureAwait(false);
        }
        catch (CertwrightException e)
        {
            return Unreadable(site, e);
        }
    }

    private async Task<SiteStatus> ReadAsync(SitePlan plan, Prefetch prefetch, CancellationToken cancellationToken)
    {
        var site = plan.Site;
        try
        {
            var state = await states.ReadAsync(plan, prefetch, cancellationToken).ConfigureAwait(false);
            var problems = state.Plan.Problems;
            var error = problems.Count > 0 ? Explain(new ConfigException(problems)) : state.Notes.LastError;
            return new(site)
            {
                State = Summarize(state, isFailing: error is not null, time.GetUtcNow()),
                Serial = state.Certificate?.Serial,
                IssuedAt = state.Certificate?.IssuedAt,
                ExpiresAt = state.Certificate?.ExpiresAt,
                RenewAt = state.RenewAt,
                LastError = error ?? Waiting.CauseOf(state, time.GetUtcNow()),
                Stage = Waiting.StageOf(state),
                IsUploaded = state.Certificate?.Provenance?.Uploaded == true,
                Wait = state.Notes.Wait?.At(time.GetUtcNow()),
                Deliveries = await deliveries
                    .ReadAsync(site, state.Certificate?.Serial, cancellationToken)
                    .ConfigureAwait(false),
            };
        }
        catch (CertwrightException e)
        {
            return Unreadable(site, e);
        }
    }

    private SiteStatus Unreadable(Site site, Exception cause) =>
        new(site)
        {
            State = SiteState.Failing,
            Stage = SiteStages.Of(site),
            LastError = Explain(cause),
        };

    private static SiteState Summarize(RenewalState state, bool isFailing, DateTimeOffset now) =>
        state.Certificate switch
        {
            { } certificate when certificate.ExpiresAt <= now => SiteState.Expired,
            _ when isFailing => SiteState.Failing,
            null => SiteState.Pending,
            { Revoked: true } => SiteState.Revoked,
            _ => state.IsDue(now) ? SiteState.Due : SiteState.Valid,
        };

    private SiteError Explain(Exception e) => Failure.Of(e, references).Error;
}
