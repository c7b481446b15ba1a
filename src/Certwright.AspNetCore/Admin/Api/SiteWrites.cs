using System.Buffers.Text;
using Certwright.Tenants;

namespace Certwright.AspNetCore.Admin;

/// <summary>The routes that add, change and remove sites.</summary>
internal static class SiteWrites
{
    public static async Task<Reply> AddAsync(Call call)
    {
        var body = await call.ReadAsync<NewSite>().ConfigureAwait(false);
        var status = await call.Sites.AddAsync(body.Subject, EditOf(body), call.Aborted).ConfigureAwait(false);
        var collection = (call.Request.PathBase + call.Request.Path).ToUriComponent().TrimEnd('/');
        var location = $"{collection}/{Uri.EscapeDataString(status.Site.Subject.Value)}";
        return Reply.Json(status.ToReply(), 201) with { Location = location };
    }

    public static async Task<Reply> UpdateAsync(Call call)
    {
        var body = await call.ReadAsync<SitePatch>().ConfigureAwait(false);
        var status = await call
            .SitesOfClaimant.UpdateAsync(call.Subject, EditOf(body), call.Aborted)
            .ConfigureAwait(false);
        return Reply.Json(status.ToReply());
    }

    public static async Task<Reply> RemoveAsync(Call call)
    {
        await call
            .SitesOfClaimant.RemoveAsync(call.Subject, call.Switch("purge") ?? false, call.Aborted)
            .ConfigureAwait(false);
        return new(204);
    }

    public static async Task<Reply> UploadAsync(Call call)
    {
        var body = await call.ReadAsync<UploadRequest>().ConfigureAwait(false);
        var status = await call
            .Sites.UploadCertificateAsync(call.Subject, () => UploadOf(body), call.Aborted)
            .ConfigureAwait(false);
        return Reply.Json(status.ToReply());
    }

    public static async Task<Reply> RemoveUploadAsync(Call call)
    {
        await call.Sites.RemoveCertificateAsync(call.Subject, call.Aborted).ConfigureAwait(false);
        return new(204);
    }

    private static CertificateUpload UploadOf(UploadRequest body) =>
        body switch
        {
            { Chain: { } chain, Key: { } key, Pfx: null } => CertificateUpload.FromPem(chain, key, body.Password),
            { Chain: null, Key: null, Pfx: { } pfx } => CertificateUpload.FromPfx(Decode(pfx), body.Password),
            _ => throw Refusal.Invalid("Give either chain and key, or pfx."),
        };

    private static byte[] Decode(string pfx) =>
        Base64.IsValid(pfx) ? Convert.FromBase64String(pfx) : throw Refusal.Invalid("pfx: This must be base64.");

    private static SiteEdit EditOf(SitePatch body) => new(body.Altnames, body.Tenant, body.Settings);
}
