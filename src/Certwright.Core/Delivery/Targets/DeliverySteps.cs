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
            || item.Record.Location != targets.Locate(item.Plugin!, SiteOf(item))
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
        item.Site = await sites.GetBySubjectAsync(item.Subject, cancellationToken).ConfigureAwait(false);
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

        var location = targets.Locate(item.Plugin!, SiteOf(item));
        if (item.Record.Location != location)
        {
            item.Record = item.Record with { Serial = null, Location = location };
        }

        var step = options.Force
            ? DeliveryStep.Deliver
            : await DecideAsync(item, certificate, breaker, cancellationToken).ConfigureAwait(false);
        if (step != DeliveryStep.Nothing && location is not null)
        {
            await places.ClaimAsync(item.Target, item.Subject, location, cancellationToken).ConfigureAwait(false);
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
        item.Record = item.Record with
        {
            Tenant = item.Site.Tenant,
            ExpiresAt = certificate?.ExpiresAt ?? item.Record.ExpiresAt ?? time.GetUtcNow(),
        };
        return certificate;
    }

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

        // The place may have passed to another site since.
        var holder = item.Record.Location is { } location
            ? await ledger.ReadHolderAsync(item.Target.Scope, location, cancellationToken).ConfigureAwait(false)
            : null;
        if (holder is null || holder == item.Subject.Value)
        {
            const string Action = "remove a certificate";
            var remover = item.Plugin!.Require<ITargetRemover>(Action);
            await breaker
                .CallAsync(item.Plugin, Action, token => remover.RemoveAsync(SiteOf(item), token), cancellationToken)
                .ConfigureAwait(false);
            item.AwaitsCommit = true;
        }
    }
}
