using System.Diagnostics;
using Certwright.Configuration;
using Certwright.Renewal;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Tenants;

/// <summary>Puts the tenant rules around reading and changing sites.</summary>
internal sealed class SiteAccess(
    IConfigSource configSource,
    SiteDirectory siteDirectory,
    SiteEditor editor,
    StatusReader statuses,
    StoreProvider stores,
    NameClaims claims,
    Allowance allowance,
    Leftovers leftovers
) : ISiteAccess
{
    // Whose a site or a name is must still be true when the write lands, on whichever node another request came in.
    private const string WriteLease = "admin sites";

    public async Task<Site> RequireAsync(Caller caller, string? subject, CancellationToken cancellationToken)
    {
        var site = DomainName.TryParse(subject, out var name, out _)
            ? await siteDirectory.GetBySubjectAsync(name, cancellationToken).ConfigureAwait(false)
            : null;
        return site is not null && caller.Sees(site.Tenant) ? site : throw RefusedException.NoSuchSite();
    }

    public async Task<SiteStatus> GetAsync(Caller caller, string? subject, CancellationToken cancellationToken)
    {
        var site = await RequireAsync(caller, subject, cancellationToken).ConfigureAwait(false);
        return await DescribeAsync(caller, site, cancellationToken).ConfigureAwait(false);
    }

    public IAsyncEnumerable<SiteStatus> ListAsync(Caller caller, SiteQuery query, CancellationToken cancellationToken)
    {
        if (query.Tenant is not null && !caller.Sees(query.Tenant))
        {
            throw RefusedException.Forbidden("tenant: You can see only your own sites.");
        }

        // An outsider's manager that ignores the filter must still not show one tenant another's sites.
        return statuses
            .ListAsync(query with { Tenant = query.Tenant ?? caller.Tenant }, cancellationToken)
            .Where(status => caller.Sees(status.Site.Tenant))
            .Select(status => Disclosure.Of(status, caller));
    }

    public async Task<SiteStatus> AddAsync(
        Caller caller,
        string subject,
        SiteEdit edit,
        CancellationToken cancellationToken
    )
    {
        var change = await ToChangeAsync(
                caller,
                NameClaims.Parse("subject", subject),
                edit,
                before: null,
                cancellationToken
            )
            .ConfigureAwait(false);
        change = change with { Tenant = caller.Tenant ?? change.Tenant };
        var site = change.ApplyTo(null) ?? throw new UnreachableException();
        await using (await stores.TakeSharedLeaseAsync(WriteLease, cancellationToken).ConfigureAwait(false))
        {
            await RefuseIfExistsAsync(caller, site.Subject, cancellationToken).ConfigureAwait(false);
            await claims.CheckAsync(caller, site, before: null, cancellationToken).ConfigureAwait(false);
            await allowance.SpendAsync(caller, site, forces: false, cancellationToken).ConfigureAwait(false);
            await leftovers.ClearAsync(caller, site, cancellationToken).ConfigureAwait(false);
            site = await editor.AddAsync(site, cancellationToken).ConfigureAwait(false);
        }

        return await DescribeAsync(caller, site, cancellationToken).ConfigureAwait(false);
    }

    public async Task<SiteStatus> UpdateAsync(
        Caller caller,
        string? subject,
        SiteEdit edit,
        CancellationToken cancellationToken
    )
    {
        Site site;
        await using (await stores.TakeSharedLeaseAsync(WriteLease, cancellationToken).ConfigureAwait(false))
        {
            var before = await RequireAsync(caller, subject, cancellationToken).ConfigureAwait(false);
            var change = await ToChangeAsync(caller, before.Subject, edit, before, cancellationToken)
                .ConfigureAwait(false);
            var after = change.ApplyTo(before) ?? throw new UnreachableException();
            await claims.CheckAsync(caller, after, before, cancellationToken).ConfigureAwait(false);
            await allowance.SpendAsync(caller, before, forces: false, cancellationToken).ConfigureAwait(false);
            site = await editor.UpdateAsync(change, cancellationToken).ConfigureAwait(false)
                ?? throw RefusedException.NoSuchSite();
        }

        return await DescribeAsync(caller, site, cancellationToken).ConfigureAwait(false);
    }

    public async Task RemoveAsync(Caller caller, string? subject, CancellationToken cancellationToken)
    {
        Site site;
        await using (await stores.TakeSharedLeaseAsync(WriteLease, cancellationToken).ConfigureAwait(false))
        {
            site = await RequireAsync(caller, subject, cancellationToken).ConfigureAwait(false);
            await editor.RemoveAsync(site.Subject, cancellationToken).ConfigureAwait(false);
        }

        await leftovers.NoteAsync(site).ConfigureAwait(false);
    }

    private static void CheckNewOwner(Caller caller, string tenant)
    {
        if (!caller.Sees(tenant))
        {
            throw RefusedException.Forbidden("tenant: Only an operator may set this.");
        }

        if (tenant.Length > 0 && !TenantIds.IsValid(tenant))
        {
            throw RefusedException.Invalid($"tenant: {TenantIds.Rule}");
        }
    }

    private async Task<SiteStatus> DescribeAsync(Caller caller, Site site, CancellationToken cancellationToken) =>
        Disclosure.Of(await statuses.ReadAsync(site, cancellationToken).ConfigureAwait(false), caller);

    private async Task RefuseIfExistsAsync(Caller caller, DomainName subject, CancellationToken cancellationToken)
    {
        if (await siteDirectory.GetBySubjectAsync(subject, cancellationToken).ConfigureAwait(false) is { } existing)
        {
            throw caller.Sees(existing.Tenant)
                ? new(RefusalKind.Exists, $"There is a site {subject} already.")
                : RefusedException.NameTaken(subject);
        }
    }

    private async Task<SiteChange> ToChangeAsync(
        Caller caller,
        DomainName subject,
        SiteEdit edit,
        Site? before,
        CancellationToken cancellationToken
    )
    {
        var altnames = edit.Altnames?.Select(name => NameClaims.Parse("altnames", name)).Prepend(subject).ToList();
        if (edit.Tenant is { } tenant)
        {
            CheckNewOwner(caller, tenant);
        }

        var change = new SiteChange(subject) { Altnames = altnames, Tenant = edit.Tenant };
        if (caller.IsOperator)
        {
            return change with { Settings = AllowedSettings.ForOperator(edit.Settings, defaults: false) };
        }

        var rules = (await configSource.GetAsync(cancellationToken).ConfigureAwait(false)).Defaults.RulesOf(
            caller.Tenant
        );
        return change with { Settings = AllowedSettings.ForTenant(edit.Settings, rules, before) };
    }
}
