using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Onboarding;

/// <summary>Makes a proved claim a site, and takes its names from holders whose own record is gone.</summary>
internal sealed class ClaimGrant(
    IConfigSource configSource,
    SiteDirectory siteDirectory,
    SiteEditor editor,
    StoreProvider stores,
    CertificateRepository certificates,
    ClaimBook claims,
    NamePolicy policy,
    OwnershipCheck ownership,
    Leftovers leftovers,
    IOrderHooks hooks,
    EventBus events
)
{
    /// <summary>It does nothing when the claim or a holder changes meanwhile; the next look starts over.</summary>
    /// <exception cref="CertwrightException">A rule, a holder or the manager is in the way.</exception>
    public async Task GrantAsync(Claim claim, SitePlan plan, CancellationToken cancellationToken)
    {
        // DNS can be slow, so it is asked before the lease that all tenants' writes share.
        var rivals = await FindRivalsAsync(claim, plan, cancellationToken).ConfigureAwait(false);
        foreach (var rival in rivals)
        {
            await RefuseUnlessGoneAsync(rival, cancellationToken).ConfigureAwait(false);
        }

        await using var lease = await stores
            .TakeSharedLeaseAsync(StoredNames.TenantWrites, cancellationToken)
            .ConfigureAwait(false);
        var stored = await claims.GetAsync(claim.Id, cancellationToken).ConfigureAwait(false);
        var rivalsNow = await FindRivalsAsync(claim, plan, cancellationToken).ConfigureAwait(false);
        if (
            stored?.Names.SequenceEqual(claim.Names) != true
            || !rivalsNow.Select(KeyOf).SequenceEqual(rivals.Select(KeyOf))
        )
        {
            return;
        }

        var existing = await siteDirectory.GetBySubjectAsync(claim.Subject, cancellationToken).ConfigureAwait(false);
        var own = existing?.Tenant == claim.Tenant ? existing : null;
        if (own is not null || !claim.ExtendsSite)
        {
            await MakeSiteAsync(stored, own, rivalsNow, cancellationToken).ConfigureAwait(false);
        }

        await claims.DeleteAsync(claim.Id, cancellationToken).ConfigureAwait(false);
    }

    private static (string?, DomainName) KeyOf(Rival rival) => (rival.Holder.Tenant, rival.Held);

    private async Task<List<Rival>> FindRivalsAsync(Claim claim, SitePlan plan, CancellationToken cancellationToken)
    {
        List<Rival> rivals = [];
        foreach (var name in claim.Names)
        {
            rivals.AddRange(await policy.CheckAsync(plan, name, cancellationToken).ConfigureAwait(false));
        }

        return rivals;
    }

    private async Task RefuseUnlessGoneAsync(Rival rival, CancellationToken cancellationToken)
    {
        var plan = await configSource.PlanForAsync(rival.Holder, cancellationToken).ConfigureAwait(false);
        if (!NamePolicy.NeedsOwnershipProof(plan, rival.Held))
        {
            throw RefusedException.NameTaken(rival.Wanted);
        }

        if (
            await ownership.LookAsync(plan, rival.Held, cancellationToken).ConfigureAwait(false)
            is not { Ownership: Ownership.NotProved }
        )
        {
            throw RefusedException.NameTaken(
                rival.Wanted,
                $"Delete the DNS record with which another account proved {rival.Held}, and keep only your own."
            );
        }
    }

    private async Task MakeSiteAsync(Claim claim, Site? own, List<Rival> rivals, CancellationToken cancellationToken)
    {
        var site = own is null ? claim.ToSite() : own with { Altnames = [.. own.Altnames, .. claim.Names] };
        await editor.ThrowIfRefusedAsync(site, isNew: own is null, cancellationToken).ConfigureAwait(false);

        // A wildcard and the names under it can have different owners, since the exact name wins.
        foreach (var lost in rivals.Where(rival => rival.Held == rival.Wanted).GroupBy(rival => rival.Holder.Subject))
        {
            await TakeFromAsync(
                    lost.First().Holder,
                    [.. lost.Select(rival => rival.Held).Distinct()],
                    cancellationToken
                )
                .ConfigureAwait(false);
        }

        if (own is null)
        {
            await leftovers.ClearAsync(site, Newcomer.Owner, cancellationToken).ConfigureAwait(false);
        }

        await editor.AddProvedAsync(site, cancellationToken).ConfigureAwait(false);
        events.Raise(new DomainVerifiedEvent(site, $"its tenant has proved {string.Join(", ", claim.Names)}"));
    }

    /// <summary>The holder keeps its other names, under the first of them if it loses its subject.</summary>
    private async Task TakeFromAsync(Site holder, List<DomainName> lost, CancellationToken cancellationToken)
    {
        var kept = holder.Altnames.Except(lost).ToList();
        if (kept.Contains(holder.Subject))
        {
            await editor.UpdateAsync(new(holder.Subject) { Altnames = kept }, cancellationToken).ConfigureAwait(false);
        }
        else
        {
            // In this order, a failure leaves the holder's other names served, and the next look starts over.
            await AddRestAsync(holder, kept, cancellationToken).ConfigureAwait(false);
            await editor.RemoveAsync(holder.Subject, cancellationToken).ConfigureAwait(false);
        }

        events.Raise(new DomainRemovedEvent(holder, $"a new owner has proved {string.Join(", ", lost)}", lost));
    }

    private async Task AddRestAsync(Site holder, List<DomainName> kept, CancellationToken cancellationToken)
    {
        // A name that is the subject of another of the tenant's sites is served there.
        foreach (var subject in kept)
        {
            var other = await siteDirectory.GetBySubjectAsync(subject, cancellationToken).ConfigureAwait(false);
            if (other is null)
            {
                var rest = new Site(subject)
                {
                    Altnames = kept,
                    Tenant = holder.Tenant,
                    Settings = holder.Settings,
                };
                await CopyCertificateAsync(holder, rest, cancellationToken).ConfigureAwait(false);
                await editor.AddSuccessorAsync(rest, cancellationToken).ConfigureAwait(false);
                return;
            }

            // A grant that was cut short has added it already.
            if (kept.TrueForAll(other.Altnames.Contains))
            {
                return;
            }
        }
    }

    /// <summary>Certificates are stored by subject, and the new owner's site takes the place of the old one.</summary>
    private async Task CopyCertificateAsync(Site holder, Site rest, CancellationToken cancellationToken)
    {
        var plan = await configSource.PlanForAsync(holder, cancellationToken).ConfigureAwait(false);
        if (await certificates.LoadAsync(plan, cancellationToken).ConfigureAwait(false) is not { Revoked: false } own)
        {
            return;
        }

        // The new site has no notes to tell of a CA that it no longer uses.
        var ca = plan.Cas.FirstOrDefault(each => each.Directory.Id == own.DirectoryUrl) ?? plan.Settings;
        var copy = SiteCertificate.Read(rest, new(new(ca.Directory.Id, rest.Subject), own.PrivateKeyPem, own.ChainPem));
        var store = await stores.GetAsync(plan.Settings.Store, cancellationToken).ConfigureAwait(false);
        await hooks.AnnounceToTargetsAsync(rest, copy.Serial).ConfigureAwait(false);
        await store
            .SetCertificateAsync(copy.Marked(UploadRules.IsUpload(own)).Record, hold: null, cancellationToken)
            .ConfigureAwait(false);
    }
}
