using System.Runtime.CompilerServices;
using Certwright.Certificates;
using Certwright.Events;

namespace Certwright.Renewal;

internal sealed class StatusReader(EngineParts engine)
{
    private const int ReadAhead = 32;

    public async IAsyncEnumerable<SiteStatus> ListAsync(
        SiteQuery query,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        await engine.Config.GetAsync(cancellationToken).ConfigureAwait(false);
        var reads = new Queue<Task<SiteStatus>>();
        await foreach (var site in engine.Sites.FindAsync(query, cancellationToken).ConfigureAwait(false))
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
            var state = await RenewalState.ReadAsync(engine, site, cancellationToken).ConfigureAwait(false);
            var (certificate, now) = (state.Certificate, engine.Time.GetUtcNow());
            var error =
                state.Plan.Problems.Count > 0
                    ? Failure.Of(new ConfigException(state.Plan.Problems), engine.References).Error
                    : state.Notes.LastError;
            return new(site)
            {
                State =
                    certificate?.ExpiresAt <= now ? SiteState.Expired
                    : error is not null ? SiteState.Failing
                    : certificate is null ? SiteState.Pending
                    : certificate.Revoked ? SiteState.Revoked
                    : state.IsDue(now) ? SiteState.Due
                    : SiteState.Valid,
                Serial = certificate?.Serial,
                IssuedAt = certificate?.IssuedAt,
                ExpiresAt = certificate?.ExpiresAt,
                RenewAt = state.RenewAt,
                LastError = error,
            };
        }
        catch (CertwrightException e)
        {
            return new(site) { State = SiteState.Failing, LastError = Failure.Of(e, engine.References).Error };
        }
    }
}
