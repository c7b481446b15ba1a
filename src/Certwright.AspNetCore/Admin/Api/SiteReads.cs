using System.Globalization;
using System.Security.Cryptography.X509Certificates;
using System.Text;

namespace Certwright.AspNetCore.Admin;

/// <summary>The routes that only look at sites.</summary>
internal sealed class SiteReads(CertwrightEngine engine, RecentEvents events)
{
    private const int DefaultLimit = 50;
    private const int MaxLimit = 500;

    public static readonly IReadOnlyList<(string, string, string)> Filters =
    [
        ("q", "string", "Only sites with a name or tenant that contains this text."),
        ("failing", "boolean", "Only sites whose last try failed, or did not."),
        ("tenant", "string", "Only this tenant's sites."),
        ("after", "string", "The `next` of the page before."),
        ("limit", "integer", $"The size of the page, up to {MaxLimit}. The default is {DefaultLimit}."),
    ];

    public static async Task<Reply> GetAsync(Call call) =>
        Reply.Json(await call.DescribeAsync(await call.SiteAsync().ConfigureAwait(false)).ConfigureAwait(false));

    public static async Task<SiteCertificate> CertificateAsync(Call call, Site site) =>
        await call
            .Engine.Shelf.LoadAsync((await call.ConfigAsync().ConfigureAwait(false)).PlanFor(site), call.Aborted)
            .ConfigureAwait(false)
        ?? throw new Refusal(404, "no-certificate", "The site has no certificate yet.");

    public static async Task<Reply> ChainAsync(Call call)
    {
        // Written anew, since an imported chain file may have a key pasted into it.
        var certificate = await CertificateAsync(call, await call.SiteAsync().ConfigureAwait(false))
            .ConfigureAwait(false);
        var chain = new X509Certificate2Collection();
        chain.ImportFromPem(certificate.ChainPem);
        var pem = chain.ExportCertificatePems();
        chain.ToList().ForEach(link => link.Dispose());
        return Reply.Text(Reply.Pem, pem + "\n");
    }

    public async Task<Reply> ListAsync(Call call)
    {
        var limit =
            call.Query("limit") is not { } size ? DefaultLimit
            : int.TryParse(size, CultureInfo.InvariantCulture, out var number) && number is > 0 and <= MaxLimit ? number
            : throw Refusal.Invalid($"limit: This must be a number from 1 to {MaxLimit}.");
        var query = new SiteQuery
        {
            Tenant =
                call.Query("tenant") is not { } tenant ? call.Caller.Tenant
                : call.Caller.Sees(tenant) ? tenant
                : throw Refusal.Forbidden("tenant: You can see only your own sites."),
            Text = AsStored(call.Query("q")?.Trim()),
            Failing =
                call.Query("failing") is not { } word ? null
                : bool.TryParse(word, out var failing) ? failing
                : throw Refusal.Invalid("failing: This must be true or false."),
            After = call.Query("after") is { } after ? NameClaims.Parse("after", after) : null,
            Limit = limit + 1,
        };

        // An outsider's manager that ignores the filter must still not show one tenant another's sites.
        var sites = await engine
            .ListAsync(query, call.Aborted)
            .Where(status => call.Caller.Sees(status.Site.Tenant))
            .Take(limit + 1)
            .ToListAsync(call.Aborted)
            .ConfigureAwait(false);
        return Reply.Json(
            new SitePage(
                [.. sites.Take(limit).Select(status => Disclosure.Of(status, call.Caller))],
                sites.Count > limit ? sites[limit - 1].Site.Subject.Value : null
            )
        );
    }

    public async Task<Reply> EventsAsync(Call call) =>
        Reply.Json(
            new EventList([
                .. events
                    .Of((await call.SiteAsync().ConfigureAwait(false)).Subject)
                    .Select(raised => Disclosure.Of(raised, call.Caller))
                    .OfType<EventReply>(),
            ])
        );

    // Names are stored as A-labels, and people search for them as they read them.
    private static string? AsStored(string? text) =>
        text is not null
        && !Ascii.IsValid(text)
        && text.Contains('.', StringComparison.Ordinal)
        && DomainName.TryParse(text, out var name, out _)
            ? name.Value
            : text;
}
