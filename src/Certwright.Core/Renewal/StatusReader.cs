using System.Runtime.CompilerServices;
using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Sites;

namespace Certwright.Renewal;

/// <summary>Says how sites stand, from their stored certificates. It orders nothing.</summary>
internal sealed class StatusReader(
    IConfigSource configSource,
    SiteDirectory siteDirectory,
    RenewalStateReader states,
    IDeliveries deliveries,
    References references,
    TimeProvider time
)
{
    private const int ReadAhead = 32;

    public async IAsyncEnumerable<SiteStatus> ListAsync(
        SiteQuery query,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        await configSource.GetAsync(cancellationToken).ConfigureAwait(false);
        var reads = new Queue<Task<SiteStatus>>();
        await foreach (var site in siteDirectory.FindAsync(query, cancellationToken).ConfigureAwait(false))
        {
            reads.Enqueue(ReadAsync(site, cancellationToken));
            if (reads.Count == ReadAhead)
            {
                yield return await reads.Dequeue().ConfigureAwait(false);
            }
        }

        while (reads.TryDequeue(out var read))
        {
            yield return await read.ConfigureAwait(false);
        }
    }

    /// <summary>A site that cannot be read is reported as failing, not thrown.</summary>
    public async Task<SiteStatus> ReadAsync(Site site, CancellationToken cancellationToken)
    {
        try
        {
            var state = await states.ReadAsync(site, cancellationToken).ConfigureAwait(false);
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
            return new(site)
            {
                State = SiteState.Failing,
                Stage = SiteStages.Of(site),
                LastError = Explain(e),
            };
        }
    }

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
