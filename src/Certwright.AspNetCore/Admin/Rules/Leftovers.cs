using Certwright.Storage;

namespace Certwright.AspNetCore.Admin;

/// <summary>Keeps the certificate that a removed site leaves in the store from passing to another tenant who adds its subject.</summary>
internal static class Leftovers
{
    public const string Collection = "removals";

    /// <summary>Notes whose certificate it is. Without the note it is only harder to come by, so a failure does not fail the removal.</summary>
    public static Task NoteAsync(EngineParts engine, Site removed) =>
        engine.SurviveAsync(
            async () =>
            {
                // An order that is under way still stores its certificate.
                await (engine.Jobs.Running(removed.Subject) ?? Task.CompletedTask)
                    .WaitAsync(SiteActions.Patience, engine.Time)
                    .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                var config = await engine.Config.GetAsync(engine.Stopping).ConfigureAwait(false);
                if (
                    await engine.Shelf.LoadAsync(config.PlanFor(removed), engine.Stopping).ConfigureAwait(false) is
                    { } left
                )
                {
                    var store = await engine.StoreProvider.GetDefaultAsync(engine.Stopping).ConfigureAwait(false);
                    await store
                        .Records.SetAsync(
                            IdOf(removed),
                            new Removal(removed.Tenant, left.Serial),
                            RecordWrite.Durable,
                            engine.Stopping
                        )
                        .ConfigureAwait(false);
                }
            },
            engine.Stopping
        );

    /// <summary>Before a site is added, deletes a certificate that another owner has given up.</summary>
    /// <exception cref="Refusal">A tenant would get a good certificate whose owner is not known.</exception>
    public static async Task ClearAsync(Call call, Site site)
    {
        if (site.Tenant is null)
        {
            return;
        }

        var (engine, plan) = (call.Engine, (await call.ConfigAsync().ConfigureAwait(false)).PlanFor(site));
        var records = (await engine.StoreProvider.GetDefaultAsync(call.Aborted).ConfigureAwait(false)).Records;
        var removal = await records.GetAsync<Removal>(IdOf(site), call.Aborted).ConfigureAwait(false);
        if (await engine.Shelf.LoadAsync(plan, call.Aborted).ConfigureAwait(false) is not { } left)
        {
            return;
        }

        var known = removal?.Serial == left.Serial;
        if (known ? removal!.Tenant == site.Tenant : call.Caller.IsOperator)
        {
            return;
        }

        // It may still be wanted: its site may only have a typing error in config.json, or belong to another manager on this store.
        if (!known && !left.Revoked && left.ExpiresAt > engine.Time.GetUtcNow())
        {
            throw Refusal.NameTaken(
                site.Subject,
                "It still has the certificate of an earlier site. Ask the operator to revoke that, or to add the site for you."
            );
        }

        var plugin = (
            await engine.StoreProvider.GetAsync(plan.Settings.Store, call.Aborted).ConfigureAwait(false)
        ).Plugin;
        foreach (var ca in plan.Cas)
        {
            await plugin
                .CallAsync(
                    "delete the certificate",
                    token => plugin.Instance.DeleteCertificateAsync(new(ca.Directory.Id, site.Subject), token),
                    call.Aborted
                )
                .ConfigureAwait(false);
        }

        engine.Shelf.Unsaved.TryRemove(site.Subject, out _);
        engine.ChangeNotifier.CertificateChanged(site.Subject);
        await records.DeleteAsync(IdOf(site), call.Aborted).ConfigureAwait(false);
    }

    private static RecordId IdOf(Site site) => new(Collection, site.Subject.Value);

    private sealed record Removal(string? Tenant, string? Serial) : VersionedRecord;
}
