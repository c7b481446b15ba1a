using System.Text.Json.Nodes;
using Certwright.Accounts;
using Certwright.Acme;
using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Import;

/// <summary>
/// Stores certificates, and only then their sites, so that a running host never sees a site that it would order for.
/// </summary>
internal sealed class CertificateImport(
    ImportSetup setup,
    SiteDirectory siteDirectory,
    StoreProvider stores,
    CertificateRepository certificates,
    ChangeNotifier notifier,
    TimeProvider time,
    ImportOptions options
)
{
    private readonly HashSet<DomainName> _claimed = [];
    private readonly HashSet<DomainName> _covered = [];

    private DateTimeOffset Now => time.GetUtcNow();

    public async Task<List<ImportResult>> RunAsync(
        IReadOnlyList<FoundCertificate> found,
        CancellationToken cancellationToken
    )
    {
        var config = await setup.PrepareAsync(options, cancellationToken).ConfigureAwait(false);
        await using var draft = setup.CreateDraft(config, options);
        await draft.BeginAsync([.. found.Select(_ => options.Tenant)], cancellationToken).ConfigureAwait(false);
        List<ImportResult> results = [];
        foreach (
            var item in found
                .OrderBy(item => item.Certificate.ExpiresAt <= Now)
                .ThenByDescending(item => (item.Certificate.IssuedAt, item.Certificate.ExpiresAt))
        )
        {
            try
            {
                results.Add(await ImportAsync(item, config, draft, cancellationToken).ConfigureAwait(false));
            }
            catch (CertwrightException e)
            {
                results.Add(ImportResult.Failed(item.Source, e) with { Subject = item.Certificate.Site.Subject });
            }
        }

        await draft.CommitAsync(cancellationToken).ConfigureAwait(false);
        return results;
    }

    private async Task<ImportResult> ImportAsync(
        FoundCertificate item,
        ConfigSnapshot config,
        SiteDraft draft,
        CancellationToken cancellationToken
    )
    {
        var offered = item.Certificate;
        if (offered.IssuedAt > Now.AddMinutes(5))
        {
            throw new CertwrightException($"It is not valid before {offered.IssuedAt:u}.")
            {
                Remedy = "Import it then, or check this machine's clock.",
            };
        }

        var (subject, existing) = await ChooseSiteAsync(offered, draft, cancellationToken).ConfigureAwait(false);
        if (subject is null)
        {
            return new(item.Source, ImportOutcome.Skipped)
            {
                Subject = offered.Site.Subject,
                Notes = ["A newer certificate in this import takes its place."],
            };
        }

        var site = (existing ?? new(subject)) with
        {
            Altnames = [.. existing?.Altnames ?? [], .. offered.Site.Altnames],
            Tenant = options.Tenant ?? existing?.Tenant,
        };
        var plan = await PlanAsync(item, config, site, write: false, cancellationToken).ConfigureAwait(false);
        if (await draft.RefusalAsync(plan.Site, existing, cancellationToken).ConfigureAwait(false) is { } refusal)
        {
            throw refusal;
        }

        var store = await stores.GetAsync(plan.Settings.Store, cancellationToken).ConfigureAwait(false);
        await RefuseAccountKeyAsync(new(plan, plan.Settings, store), offered, cancellationToken).ConfigureAwait(false);
        await using var hold = options.DryRun
            ? null
            : await store.Leases.TakeAsync(StoredNames.SiteLease(subject), cancellationToken).ConfigureAwait(false);
        var stored = await certificates.LoadAsync(plan, cancellationToken).ConfigureAwait(false);
        var served = existing is null
            ? null
            : await certificates.LoadAsync(config.PlanFor(existing), cancellationToken).ConfigureAwait(false);
        var reason = ReasonToKeep(stored, offered, existing) ?? ReasonToKeep(served, offered, existing);
        var result = new ImportResult(item.Source, ImportOutcome.Unchanged)
        {
            Subject = subject,
            Notes = reason is null ? item.Notes : [reason, .. item.Notes],
        };
        if (reason is null || existing is null)
        {
            plan = options.DryRun
                ? plan
                : await PlanAsync(item, config, site, write: true, cancellationToken).ConfigureAwait(false);
            var replaces = reason is null && (stored is null || !AreSame(stored, offered) || Mends(offered, stored));
            var state = RenewalState
                .Of(plan)
                .With(
                    replaces
                        ? SiteCertificate.Read(
                            plan.Site,
                            offered.Record with
                            {
                                Id = new(plan.Settings.Directory.Id, subject),
                            }
                        )
                        : stored,
                    pairChecked: replaces
                );
            if (replaces && hold is not null)
            {
                await StoreAsync(state, existing, store, hold, cancellationToken).ConfigureAwait(false);
            }

            var outcome = draft.Stage(plan.Site, existing);
            result = result with
            {
                Outcome = replaces && outcome == ImportOutcome.Unchanged ? ImportOutcome.Updated : outcome,
                Notes = !state.IsDue(Now)
                    ? result.Notes
                    :
                    [
                        .. result.Notes,
                        "The next renewal run replaces it: "
                            + $"{(state.Unfit ? "the site asks for other names or another key, or it was revoked" : "it is due")}.",
                    ],
            };
        }

        _claimed.Add(subject);
        _covered.UnionWith(offered.Altnames);
        return result;
    }

    /// <summary>
    /// An existing site among the names, else the first name that no newer certificate of this import has.
    /// </summary>
    private async Task<(DomainName? Subject, Site? Existing)> ChooseSiteAsync(
        SiteCertificate offered,
        SiteDraft draft,
        CancellationToken cancellationToken
    )
    {
        var names = offered.Site.Altnames;
        foreach (var name in names.Where(name => !_claimed.Contains(name)))
        {
            if (await draft.FindAsync(name, cancellationToken).ConfigureAwait(false) is { } site)
            {
                return (name, site);
            }
        }

        // Names that only a lapsed forerunner had were given up.
        return (
            offered.ExpiresAt <= Now && names.Any(_covered.Contains)
                ? null
                : names.FirstOrDefault(name => !_covered.Contains(name)),
            null
        );
    }

    /// <summary>The site with the source's settings, where it has none of its own.</summary>
    private static async Task<SitePlan> PlanAsync(
        FoundCertificate item,
        ConfigSnapshot config,
        Site site,
        bool write,
        CancellationToken cancellationToken
    )
    {
        var plan = config.PlanFor(site);
        var wanted = item.SettingsAsync is { } ask
            ? await ask(plan, write, cancellationToken).ConfigureAwait(false)
            : [];
        var type = item.Certificate.KeyType;
        if (
            (plan.Settings.ServerKeyType ?? (item.SettingsAsync is null ? type : KeyType.EcP256)) != type
            && KeyTypes.All.Any(known => known.Type == type)
        )
        {
            wanted["serverKeyType"] = KeyTypes.NameOf(type);
        }

        var lacking = wanted.Where(p =>
            !site.Settings.Any(own => own.Key.Equals(p.Key, StringComparison.OrdinalIgnoreCase))
        );
        return config.PlanFor(
            site with
            {
                Settings = new JsonObject(
                    site.Settings.Concat(lacking).Select(p => KeyValuePair.Create(p.Key, p.Value?.DeepClone()))
                ),
            }
        );
    }

    // Private CAs reuse serials.
    private static bool AreSame(SiteCertificate one, SiteCertificate other) =>
        (one.Serial, one.IssuedAt, one.ExpiresAt) == (other.Serial, other.IssuedAt, other.ExpiresAt);

    /// <summary>Whether the store has this certificate, but without its issuers or its own key.</summary>
    private static bool Mends(SiteCertificate offered, SiteCertificate stored)
    {
        using var key = stored.LoadKey();
        using var leaf = stored.LoadLeaf();
        return !stored.Revoked
            && (
                key?.Matches(leaf) == false
                || (
                    stored.ChainPem.AsSpan().Count("-----BEGIN") == 1
                    && offered.ChainPem.AsSpan().Count("-----BEGIN") > 1
                )
            );
    }

    private string? ReasonToKeep(SiteCertificate? stored, SiteCertificate offered, Site? site) =>
        stored is null || AreSame(stored, offered) ? null
        : (stored.IssuedAt, stored.ExpiresAt).CompareTo((offered.IssuedAt, offered.ExpiresAt)) >= 0
            ? "The store has a newer certificate, which stays."
        : stored.Revoked || stored.ExpiresAt <= Now ? null
        : offered.ExpiresAt <= Now ? "It has expired, and the stored certificate has not."
        : site?.Altnames.Intersect(stored.Altnames).Except(offered.Altnames).FirstOrDefault() is { } lost
            ? $"It lacks {lost}, which the stored certificate serves, so that one stays."
        : null;

    private static async Task RefuseAccountKeyAsync(
        AccountScope scope,
        SiteCertificate offered,
        CancellationToken cancellationToken
    )
    {
        if (await scope.Store.GetAccountAsync(scope.Id, cancellationToken).ConfigureAwait(false) is { } account)
        {
            using var key = AccountProvider.KeyOf(account, account.PrivateKey);
            using var leaf = offered.LoadLeaf();
            if (key.Matches(leaf))
            {
                throw new CertwrightException("Its key is the account's, which must never be a certificate's.")
                {
                    Remedy = "Add the site with `certwright add`, which gets it a key of its own.",
                };
            }
        }
    }

    private async Task StoreAsync(
        RenewalState state,
        Site? existing,
        StoreHandle store,
        HeldLease hold,
        CancellationToken cancellationToken
    )
    {
        await store.SetCertificateAsync(state.Certificate!.Record, hold, cancellationToken).ConfigureAwait(false);
        certificates.Unsaved.TryRemove(state.Site.Subject, out _);
        if (existing is not null)
        {
            await siteDirectory
                .ScheduleAsync(
                    existing,
                    (state with { Notes = state.Notes.Healthy() }).ToSchedule(Now, null),
                    cancellationToken
                )
                .ConfigureAwait(false);
        }

        notifier.CertificateChanged(state.Site.Subject);
    }
}
