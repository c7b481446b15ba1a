using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Sites;

namespace Certwright.Delivery;

/// <summary>
/// Looks at one site and target, and does what the decision says. The caller commits, and records the end.
/// </summary>
internal sealed class DeliverySteps(
    IConfigSource configSource,
    DeliveryConfig config,
    SiteDirectory sites,
    SiteSources sources,
    CertificateRepository certificates,
    TargetProvider targets,
    DeliveryLedger ledger,
    PlaceGuard places,
    TimeProvider time
)
{
    /// <summary>
    /// Whether there may be something to do. It takes no lease and writes nothing, as most rounds find none.
    /// </summary>
    public async Task<bool> IsDueAsync(
        DeliveryItem item,
        RoundOptions options,
        Breaker breaker,
        CancellationToken cancellationToken
    )
    {
        var certificate = await LoadAsync(item, cancellationToken).ConfigureAwait(false);
        if (item.Site is null && !await WasRemovedAsync(item, cancellationToken).ConfigureAwait(false))
        {
            // How it stands is for the process that has the site to say.
            item.Record = new();
            item.Failure = null;
            return false;
        }

        if (!options.SkipBackoff && DeliveryDecision.IsBackingOff(item.Record, item.Serial, time.GetUtcNow()))
        {
            return false;
        }

        if (item.Failure is not null || item.Record.Error is not null)
        {
            return true;
        }

        if (certificate is null)
        {
            return item.Site is null && item.Record.Subject is not null;
        }

        var inspect = item.Record.HasCommitted(certificate.Serial) && (item.Target.IsLocal || options.InspectRemote);
        return options.Force
            || !item.Record.HasCommitted(certificate.Serial)
            || item.HasNewSource
            || !item.Record.Places.SequenceEqual(targets.Locate(item.Plugin!, SiteOf(item)))
            || (
                inspect
                && await DecideAsync(item, certificate, breaker, cancellationToken).ConfigureAwait(false)
                    != DeliveryStep.Nothing
            );
    }

    /// <summary>
    /// Reads everything again, since only what is read under the lease cannot be older than what was delivered.
    /// </summary>
    public async Task RunAsync(
        DeliveryItem item,
        RoundOptions options,
        Breaker breaker,
        CancellationToken cancellationToken
    )
    {
        var site = await sites.GetBySubjectAsync(item.Subject, cancellationToken).ConfigureAwait(false);
        if (site is null && item.Site is not null)
        {
            // It went during the round, or its entry has just been broken. The next round finds out which.
            return;
        }

        item.Site = site;
        var certificate = await LoadAsync(item, cancellationToken).ConfigureAwait(false);
        if (item.Site is null)
        {
            await PruneAsync(item, breaker, cancellationToken).ConfigureAwait(false);
            return;
        }

        if (certificate is null || config.TargetsOf(item.Site).All(target => target.Id != item.Target.Config.Id))
        {
            return;
        }

        item.Record = item.Record.At(targets.Locate(item.Plugin!, SiteOf(item)));
        var step = options.Force
            ? DeliveryStep.Deliver
            : await DecideAsync(item, certificate, breaker, cancellationToken).ConfigureAwait(false);
        if (step != DeliveryStep.Nothing || item.HasNewSource)
        {
            await places
                .ClaimAsync(item.Target, item.Site, item.Record.Places, options.Force, cancellationToken)
                .ConfigureAwait(false);
        }

        if (step == DeliveryStep.Deliver)
        {
            await DeliverAsync(item, certificate, breaker, cancellationToken).ConfigureAwait(false);
        }

        item.AwaitsCommit = step != DeliveryStep.Nothing;
    }

    private static TargetSite SiteOf(DeliveryItem item) =>
        new(item.Subject)
        {
            Tenant = item.Site is null ? item.Record.Tenant : item.Site.Tenant,
            DeliveredSerial = item.Record.Serial,
        };

    private async Task<SiteCertificate?> LoadAsync(DeliveryItem item, CancellationToken cancellationToken)
    {
        item.Record = await ledger.ReadAsync(item.Target, item.Subject, cancellationToken).ConfigureAwait(false);
        if (item.Site is null)
        {
            item.Serial = null;
            return null;
        }

        var plan = await configSource.PlanForAsync(item.Site, cancellationToken).ConfigureAwait(false);
        var certificate = await certificates.LoadStoredAsync(plan, cancellationToken).ConfigureAwait(false);
        item.Serial = certificate?.Serial;
        var source = await sources.ReadAsync(item.Site, item.Target, cancellationToken).ConfigureAwait(false);

        // Nodes that read the same source would otherwise take turns at writing their names.
        var isSame = item.Record.Source is { } last && last with { Node = source.Node } == source;
        item.HasNewSource = item.Record.Subject is not null && !isSame;
        item.Record = item.Record with
        {
            Source = source,
            Tenant = item.Site.Tenant,
            IssuedAt = certificate?.IssuedAt ?? item.Record.IssuedAt,
            ExpiresAt = certificate?.ExpiresAt ?? item.Record.ExpiresAt ?? time.GetUtcNow(),
        };
        return certificate;
    }

    private Task<bool> WasRemovedAsync(DeliveryItem item, CancellationToken cancellationToken) =>
        sources.WasRemovedAsync(item.Subject, item.Record.Source, cancellationToken);

    private async Task<DeliveryStep> DecideAsync(
        DeliveryItem item,
        SiteCertificate certificate,
        Breaker breaker,
        CancellationToken cancellationToken
    )
    {
        var content = DeliveryDecision.Assumed(item.Record, certificate.Serial);
        if (item.Plugin!.Instance is ITargetInspector inspector)
        {
            var wanted = TargetCertificates.From(certificate, SiteOf(item));
            await breaker
                .CallAsync(
                    item.Plugin,
                    "inspect the certificate",
                    async token => content = await inspector.InspectAsync(wanted, token).ConfigureAwait(false),
                    cancellationToken
                )
                .ConfigureAwait(false);
        }

        var isUsable = DeliveryDecision.IsUsable(certificate, time.GetUtcNow());
        return DeliveryDecision.Decide(item.Record, certificate.Serial, content, isUsable);
    }

    private async Task DeliverAsync(
        DeliveryItem item,
        SiteCertificate certificate,
        Breaker breaker,
        CancellationToken cancellationToken
    )
    {
        // For a new serial, the record already shows after a crash that a commit is owed. For a restored file it would
        // not.
        var looksDone = item.Record.HasCommitted(certificate.Serial);
        item.Record = item.Record with { Uncommitted = true };
        if (looksDone)
        {
            await ledger.WriteAsync(item.Target, item.Subject, item.Record).ConfigureAwait(false);
        }

        var (plugin, wanted) = (item.Plugin!, TargetCertificates.From(certificate, SiteOf(item)));
        await breaker
            .CallAsync(
                plugin,
                "deliver the certificate",
                token => plugin.Instance.DeliverAsync(wanted, token),
                cancellationToken
            )
            .ConfigureAwait(false);
    }

    private async Task PruneAsync(DeliveryItem item, Breaker breaker, CancellationToken cancellationToken)
    {
        var wasDelivered = item.Record.Serial is not null || item.Record.Uncommitted;
        if (!item.Target.Config.Settings.Prune || !wasDelivered)
        {
            return;
        }

        // A place may have passed to another site since.
        foreach (var place in item.Record.Places)
        {
            var holder = await ledger
                .ReadHolderAsync(item.Target.Scope, place, cancellationToken)
                .ConfigureAwait(false);
            if (holder is not null && holder.Subject != item.Subject.Value)
            {
                return;
            }
        }

        const string Action = "remove a certificate";
        var remover = item.Plugin!.Require<ITargetRemover>(Action);
        await breaker
            .CallAsync(item.Plugin, Action, token => remover.RemoveAsync(SiteOf(item), token), cancellationToken)
            .ConfigureAwait(false);
        item.AwaitsCommit = true;
    }
}
