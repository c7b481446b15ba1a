using Certwright.Certificates;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Issuance;

/// <summary>
/// Sees that the order of a forced renewal is finished, after a failure or a crash, although its site is not due.
/// </summary>
internal sealed class KeptOrders(SiteDirectory siteDirectory, StoreProvider stores, TimeProvider time)
{
    private static readonly TimeSpan LookAgainAfter = TimeSpan.FromMinutes(1);

    /// <summary>Comes before the order, so that whoever looks at the site next knows to look in the journal.</summary>
    public async Task<RenewalState> NoteIfForcedAsync(RenewalState state, CancellationToken cancellationToken)
    {
        var now = time.GetUtcNow();
        if (state.IsDue(now))
        {
            return state;
        }

        state = state with { Notes = state.Notes with { Forced = true } };
        var schedule = state.ToSchedule(now, now + LookAgainAfter);
        await siteDirectory.ScheduleAsync(state.Site, schedule, cancellationToken).ConfigureAwait(false);
        return state;
    }

    /// <summary>Gives the state with <see cref="RenewalState.HasKeptOrder"/> set from the journal.</summary>
    public async ValueTask<RenewalState> ReadAsync(RenewalState state, CancellationToken cancellationToken)
    {
        if (!state.Notes.Forced)
        {
            return state;
        }

        var store = await stores.GetAsync(state.Plan.Settings.Store, cancellationToken).ConfigureAwait(false);
        foreach (var ca in state.Plan.Cas)
        {
            var id = new CertificateId(ca.Directory.Id, state.Site.Subject);
            if (await OrderJournal.ReadAsync(store, id, cancellationToken).ConfigureAwait(false) is { Url: not null })
            {
                return state with { HasKeptOrder = true };
            }
        }

        return state with
        {
            HasKeptOrder = false,
        };
    }

    /// <summary>As <see cref="ReadAsync"/>, but a store that is down is taken to hold the order.</summary>
    public async ValueTask<RenewalState> ReadAfterFailureAsync(RenewalState state, CancellationToken cancellationToken)
    {
        try
        {
            return await ReadAsync(state, cancellationToken).ConfigureAwait(false);
        }
        catch (CertwrightException)
        {
            return state with { HasKeptOrder = true };
        }
    }
}
