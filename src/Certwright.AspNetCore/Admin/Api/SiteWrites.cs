using Certwright.Configuration;
using Certwright.Storage;

namespace Certwright.AspNetCore.Admin;

/// <summary>The routes that add, change and remove sites.</summary>
internal sealed class SiteWrites(CertwrightEngine engine)
{
    private readonly NameClaims _claims = new(engine.Parts.Time);

    public async Task<Reply> AddAsync(Call call)
    {
        var body = await call.ReadAsync<NewSite>().ConfigureAwait(false);
        var change = await ChangeAsync(call, NameClaims.Parse("subject", body.Subject), body, null)
            .ConfigureAwait(false);
        var site = (change with { Tenant = call.Caller.Tenant ?? change.Tenant }).ApplyTo(null)!;
        await using (await TakeTurnAsync(call).ConfigureAwait(false))
        {
            if (
                await call.Engine.Sites.GetBySubjectAsync(site.Subject, call.Aborted).ConfigureAwait(false) is
                { } existing
            )
            {
                throw call.Caller.Sees(existing.Tenant)
                    ? new(409, "exists", $"There is a site {site.Subject} already.")
                    : Refusal.NameTaken(site.Subject);
            }

            await _claims.CheckAsync(call, site, null).ConfigureAwait(false);
            await Allowance.SpendAsync(call, site, forces: false).ConfigureAwait(false);
            await Leftovers.ClearAsync(call, site).ConfigureAwait(false);
            site = await engine.Sites.AddAsync(site, call.Aborted).ConfigureAwait(false);
        }

        var sites = (call.Request.PathBase + call.Request.Path).ToUriComponent().TrimEnd('/');
        return Reply.Json(await call.DescribeAsync(site).ConfigureAwait(false), 201) with
        {
            Location = $"{sites}/{Uri.EscapeDataString(site.Subject.Value)}",
        };
    }

    public async Task<Reply> UpdateAsync(Call call)
    {
        var body = await call.ReadAsync<SitePatch>().ConfigureAwait(false);
        Site site;
        await using (await TakeTurnAsync(call).ConfigureAwait(false))
        {
            var before = await call.SiteAsync().ConfigureAwait(false);
            var change = await ChangeAsync(call, before.Subject, body, before).ConfigureAwait(false);
            await _claims.CheckAsync(call, change.ApplyTo(before)!, before).ConfigureAwait(false);
            await Allowance.SpendAsync(call, before, forces: false).ConfigureAwait(false);
            site = await engine.Sites.UpdateAsync(change, call.Aborted).ConfigureAwait(false)
                ?? await call.SiteAsync().ConfigureAwait(false);
        }

        return Reply.Json(await call.DescribeAsync(site).ConfigureAwait(false));
    }

    public async Task<Reply> RemoveAsync(Call call)
    {
        Site site;
        await using (await TakeTurnAsync(call).ConfigureAwait(false))
        {
            site = await call.SiteAsync().ConfigureAwait(false);
            await engine.Sites.RemoveAsync(site.Subject.Value, call.Aborted).ConfigureAwait(false);
        }

        await Leftovers.NoteAsync(call.Engine, site).ConfigureAwait(false);
        return new(204);
    }

    // Whose a site or a name is must still be true when the write lands, on whichever node the other request came in.
    private static async Task<HeldLease> TakeTurnAsync(Call call) =>
        await (await call.Engine.StoreProvider.GetDefaultAsync(call.Aborted).ConfigureAwait(false))
            .Leases.TakeAsync("admin sites", call.Aborted)
            .ConfigureAwait(false);

    private static async Task<SiteChange> ChangeAsync(Call call, DomainName subject, SitePatch body, Site? before) =>
        new(subject)
        {
            Altnames = body.Altnames?.Select(name => NameClaims.Parse("altnames", name)).Prepend(subject).ToList(),
            Tenant =
                body.Tenant is null ? null
                : !call.Caller.Sees(body.Tenant) ? throw Refusal.Forbidden("tenant: Only an operator may set this.")
                : body.Tenant.Length == 0 || TenantIds.IsValid(body.Tenant) ? body.Tenant
                : throw Refusal.Invalid($"tenant: {TenantIds.Rule}"),
            Settings = call.Caller.IsOperator
                ? AllowedSettings.ForOperator(body.Settings, defaults: false)
                : AllowedSettings.ForTenant(
                    body.Settings,
                    (await call.ConfigAsync().ConfigureAwait(false)).Defaults.RulesOf(call.Caller.Tenant),
                    before
                ),
        };
}
