using Certwright.Accounts;
using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Import.Clients;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Import;

/// <summary>
/// Stores certificates, and only then their sites, so that a running host never sees a site that it would order for.
/// </summary>
internal sealed class CertificateImport(
    SiteDirectory siteDirectory,
    StoreProvider stores,
    CertificateRepository certificates,
    LeftCertificates left,
    ChangeNotifier notifier,
    IOrderHooks hooks,
    TimeProvider time,
    ConfigSnapshot config,
    SiteDraft draft,
    AccountPlacer accounts,
    ImportOptions options
)
{
    private static readonly TimeSpan ClockSkew = TimeSpan.FromMinutes(5);

    private readonly SiteChooser _chooser = new(draft, config);
    private readonly SiteMapper _mapper = new(config, accounts);

    private DateTimeOffset Now => time.GetUtcNow();

    public async Task<List<ImportResult>> RunAsync(
        IReadOnlyList<FoundCertificate> found,
        CancellationToken cancellationToken
    )
    {
        await draft.BeginAsync([.. found.Select(_ => options.Tenant)], cancellationToken).ConfigureAwait(false);
        List<ImportResult> results = [];
        foreach (var candidate in await _chooser.RankAsync(found, Now, cancellationToken).ConfigureAwait(false))
        {
            try
            {
                results.Add(await ImportAsync(candidate, cancellationToken).ConfigureAwait(false));
            }
            catch (CertwrightException e)
            {
                results.Add(candidate.Found.ToResult(ImportOutcome.Failed) with { Error = ImportResult.Describe(e) });
            }
        }

        await draft.CommitAsync(cancellationToken).ConfigureAwait(false);
        return results;
    }

    private async Task<ImportResult> ImportAsync(Candidate candidate, CancellationToken cancellationToken)
    {
        var found = candidate.Found;
        RefuseIfNotYetValid(found.Certificate);
        var choice = await _chooser.ChooseAsync(candidate, cancellationToken).ConfigureAwait(false);
        if (choice is SiteChoice.LeftOut leftOut)
        {
            return found.ToResult(ImportOutcome.Skipped) with { Notes = leftOut.Reasons };
        }

        var (subject, existing) = (SiteChoice.Chosen)choice;
        var site = (existing ?? new(subject)) with
        {
            Altnames =
                options.Replace && existing is not null
                    ? existing.Altnames
                    : [.. existing?.Altnames ?? [], .. found.Names],
            Tenant = options.Tenant ?? existing?.Tenant,
        };
        site = options.Replace ? AsUpload(site, found.Certificate) : site;
        var mapped = await _mapper.MapAsync(found, site, cancellationToken).ConfigureAwait(false);
        if (
            await draft.RefusalAsync(mapped.Plan.Site, existing, cancellationToken).ConfigureAwait(false) is { } refusal
        )
        {
            throw refusal;
        }

        var result = await GiveToSiteAsync(candidate, mapped, existing, cancellationToken).ConfigureAwait(false);
        _chooser.Claim(subject, candidate);
        return result with { Subject = subject };
    }

    private async Task<ImportResult> GiveToSiteAsync(
        Candidate candidate,
        MappedSite mapped,
        Site? existing,
        CancellationToken cancellationToken
    )
    {
        var (found, plan) = (candidate.Found, mapped.Plan);
        var store = await stores.GetAsync(plan.Settings.Store, cancellationToken).ConfigureAwait(false);
        await RefuseAccountKeyAsync(new(plan, plan.Settings, store), found, cancellationToken).ConfigureAwait(false);

        var lease = StoredNames.SiteLease(plan.Site.Subject);
        await using var hold = options.DryRun
            ? null
            : await store.Leases.TakeAsync(lease, cancellationToken).ConfigureAwait(false);
        var stored = await certificates.LoadAsync(plan, cancellationToken).ConfigureAwait(false);
        var replacement = await DecideAsync(candidate, stored, existing, cancellationToken).ConfigureAwait(false);
        List<string> notes = replacement is Replacement.Keep keep ? [keep.Reason, .. found.Notes] : [.. found.Notes];
        if (replacement is Replacement.Keep && existing is not null)
        {
            return found.ToResult(ImportOutcome.Unchanged) with { Notes = notes };
        }

        if (mapped.Account is { } account)
        {
            await accounts.SaveAsync(account, cancellationToken).ConfigureAwait(false);
        }

        var replaces = replacement is Replacement.Store;
        var state = RenewalState.Of(plan, Now).With(replaces ? AsStored(found, plan) : stored, pairChecked: replaces);
        if (replaces && hold is not null)
        {
            await StoreAsync(state, existing, store, hold, cancellationToken).ConfigureAwait(false);
        }

        var outcome = draft.Stage(plan.Site, existing);
        var onlyCertificateChanged = replaces && outcome == ImportOutcome.Unchanged;
        return found.ToResult(onlyCertificateChanged ? ImportOutcome.Updated : outcome) with
        {
            Notes = [.. notes, .. mapped.Notes, .. Consequences(candidate, state, existing)],
        };
    }

    private async Task<Replacement> DecideAsync(
        Candidate candidate,
        SiteCertificate? stored,
        Site? existing,
        CancellationToken cancellationToken
    )
    {
        var replacement = Replacement.Decide(stored, candidate, existing);
        if (options.Replace)
        {
            var isKept = replacement is Replacement.AlreadyStored && stored?.Provenance?.Uploaded == true;
            return isKept ? replacement : new Replacement.Store();
        }

        if (replacement is Replacement.Keep || existing is null)
        {
            return replacement;
        }

        // The import may move the site to another CA, and away from the certificate that it serves now.
        var served = await certificates.LoadAsync(config.PlanFor(existing), cancellationToken).ConfigureAwait(false);
        return Replacement.Decide(served, candidate, existing) as Replacement.Keep ?? replacement;
    }

    private IEnumerable<string> Consequences(Candidate candidate, RenewalState state, Site? existing)
    {
        var ca = state.Plan.Settings.Directory;
        if (candidate.IsUntrusted)
        {
            yield return "It is from a test CA, so clients do not trust it. For one that they do, "
                + "take any directoryUrl off the site, and renew it with --force.";
        }

        if (existing is not null && config.PlanFor(existing).Settings.Directory is var before && before != ca)
        {
            yield return $"The site now orders from {ca}, and no longer from {before}.";
        }

        if (state.IsDue(Now))
        {
            var cause = state.Unfit ? "the site asks for other names or another key, or it was revoked" : "it is due";
            yield return $"The next renewal run replaces it: {cause}.";
        }
    }

    /// <summary>The site, set to keep the certificate. Replacing must not take one of its names offline.</summary>
    private Site AsUpload(Site site, SiteCertificate offered)
    {
        if (offered.ExpiresAt <= Now)
        {
            throw new CertwrightException("It has expired, so it replaces nothing.");
        }

        if (UploadRules.Uncovered(offered, site).FirstOrDefault() is { } lacking)
        {
            throw new CertwrightException($"It lacks {lacking}, which the site has.")
            {
                Remedy = "Take that name off the site first, or bring a certificate that covers it.",
            };
        }

        var keep = new SiteChange(site.Subject) { Settings = new() { [SiteExtras.Issue] = "fallback" } };
        return SiteExtras.SetsIssue(config.PlanFor(site)) ? site : keep.ApplyTo(site)!;
    }

    private void RefuseIfNotYetValid(SiteCertificate offered)
    {
        if (offered.IssuedAt > Now + ClockSkew)
        {
            throw new CertwrightException($"It is not valid before {offered.IssuedAt:u}.")
            {
                Remedy = "Import it then, or check this machine's clock.",
            };
        }
    }

    private static async Task RefuseAccountKeyAsync(
        AccountScope scope,
        FoundCertificate found,
        CancellationToken cancellationToken
    )
    {
        if (await scope.Store.GetAccountAsync(scope.Id, cancellationToken).ConfigureAwait(false) is not { } account)
        {
            return;
        }

        using var key = AccountProvider.KeyOf(account, account.PrivateKey);
        using var leaf = found.Certificate.LoadLeaf();
        if (key.Matches(leaf))
        {
            throw new CertwrightException("Its key is the account's, which must never be a certificate's.")
            {
                Remedy = "Add the site with `certwright add`, which gets it a key of its own.",
            };
        }
    }

    private SiteCertificate AsStored(FoundCertificate found, SitePlan plan)
    {
        var record = found.Certificate.Record with { Id = new(plan.Settings.Directory.Id, plan.Site.Subject) };
        return SiteCertificate.Read(plan.Site, record).Marked(uploaded: options.AreUploads || options.Replace);
    }

    private async Task StoreAsync(
        RenewalState state,
        Site? existing,
        StoreHandle store,
        HeldLease hold,
        CancellationToken cancellationToken
    )
    {
        await hooks.AnnounceToTargetsAsync(state.Site, state.Certificate!.Serial).ConfigureAwait(false);
        await store.SetCertificateAsync(state.Certificate.Record, hold, cancellationToken).ConfigureAwait(false);
        certificates.Unsaved.TryRemove(state.Site.Subject, out _);
        if (options.Replace)
        {
            var others = LeftCertificates.DirectoriesOf(state.Plan).Except([state.Certificate.DirectoryUrl]);
            await left.DeleteAsync(store, state.Site, others, cancellationToken).ConfigureAwait(false);
        }

        if (existing is not null)
        {
            var healthy = state with { Notes = state.Notes.Healthy() };
            await siteDirectory
                .ScheduleAsync(existing, healthy.ToSchedule(Now, null), cancellationToken)
                .ConfigureAwait(false);
        }

        notifier.CertificateChanged(state.Site.Subject);
    }
}
