using Certwright.Tenants;

namespace Certwright.AspNetCore.Admin;

/// <summary>The routes that add, change and remove sites.</summary>
internal sealed class SiteWrites(ISiteAccess sites)
{
    public async Task<Reply> AddAsync(Call call)
    {
        var body = await call.ReadAsync<NewSite>().ConfigureAwait(false);
        var status = await sites.AddAsync(call.Caller, body.Subject, EditOf(body), call.Aborted).ConfigureAwait(false);
        var collection = (call.Request.PathBase + call.Request.Path).ToUriComponent().TrimEnd('/');
        var location = $"{collection}/{Uri.EscapeDataString(status.Site.Subject.Value)}";
        return Reply.Json(status.ToReply(), 201) with { Location = location };
    }

    public async Task<Reply> UpdateAsync(Call call)
    {
        var body = await call.ReadAsync<SitePatch>().ConfigureAwait(false);
        var status = await sites
            .UpdateAsync(call.Caller, call.Subject, EditOf(body), call.Aborted)
            .ConfigureAwait(false);
        return Reply.Json(status.ToReply());
    }

    public async Task<Reply> RemoveAsync(Call call)
    {
        await sites.RemoveAsync(call.Caller, call.Subject, call.Aborted).ConfigureAwait(false);
        return new(204);
    }

    private static SiteEdit EditOf(SitePatch body) => new(body.Altnames, body.Tenant, body.Settings);
}
