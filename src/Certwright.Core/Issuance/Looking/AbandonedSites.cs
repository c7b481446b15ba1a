using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Issuance;

internal enum Abandonment
{
    Stays,
    Removed,

    /// <summary>The site was edited or replaced during the look, which therefore says nothing of it.</summary>
    SiteChanged,
}

/// <summary>Removes a tenant's site that has been waiting or moved for <c>removeAfter</c>.</summary>
internal sealed class AbandonedSites(
    IConfigSource configSource,
    SiteDirectory siteDirectory,
    SiteEditor editor,
    StoreProvider stores,
    ClockWatch clock,
    EventBus events
)
{
    /// <summary>Call it straight after a look.</summary>
    public async ValueTask<Abandonment> RemoveIfOverdueAsync(RenewalState state, CancellationToken cancellationToken)
    {
        if (!LookRules.IsAbandoned(state) || clock.IsOff)
        {
            return Abandonment.Stays;
        }

        try
        {
            // The site's own lease does not keep its name from passing to another tenant.
            await using var lease = await stores
                .TakeSharedLeaseAsync(StoredNames.TenantWrites, cancellationToken)
                .ConfigureAwait(false);
            if (!await IsAsLookedAtAsync(state, cancellationToken).ConfigureAwait(false))
            {
                return Abandonment.SiteChanged;
            }

            await editor.RemoveAsync(state.Site.Subject, cancellationToken).ConfigureAwait(false);
        }
        catch (CertwrightException e)
        {
            events.WarnOnce(null, $"A site has outlasted removeAfter, and could not be removed. {e.Message}");
            return Abandonment.Stays;
        }

        var since = SiteError.Show(state.Notes.Look!.AbsentSince!.Value);
        events.Raise(new DomainRemovedEvent(state.Site, $"removed, since it has not pointed here from {since}"));
        return Abandonment.Removed;
    }

    private async Task<bool> IsAsLookedAtAsync(RenewalState state, CancellationToken cancellationToken)
    {
        var site = await siteDirectory.GetBySubjectAsync(state.Site.Subject, cancellationToken).ConfigureAwait(false);
        if (site is null || SiteNotes.Peek(site)?.Look?.AbsentSince != state.Notes.Look!.AbsentSince)
        {
            return false;
        }

        var plan = await configSource.PlanForAsync(site, cancellationToken).ConfigureAwait(false);
        return plan.Fingerprint == state.Plan.Fingerprint;
    }
}
