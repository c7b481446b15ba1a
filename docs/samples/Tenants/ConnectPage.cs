using Certwright;

namespace Tenants;

/// <summary>
/// The "connect your domain" page and its calls. Every rule is the engine's, so none is written here.
/// </summary>
internal static class ConnectPage
{
    public static void MapConnectPage(this WebApplication app, CertwrightEngine engine, int port)
    {
        var console = app.MapGroup("/tenants/{tenant:regex(^[a-z0-9]+$):maxlength(32)}");
        console.AddEndpointFilter((call, next) => GuardAsync(call, next, port));
        console.MapGet("/", () => Results.Stream(OpenPage(), "text/html; charset=utf-8"));
        console.MapGet("/domains", (string tenant) => ListAsync(engine, tenant));
        console.MapPut("/{domain}", (string tenant, string domain) => AddAsync(engine, tenant, domain));
        console.MapPost("/{domain}/verify", (string tenant, string domain) => VerifyAsync(engine, tenant, domain));
        console.MapDelete("/{domain}", (string tenant, string domain) => RemoveAsync(engine, tenant, domain));
    }

    private static Stream OpenPage() => typeof(ConnectPage).Assembly.GetManifestResourceStream("connect.html")!;

    private static async Task<List<Domain>> ListAsync(CertwrightEngine engine, string tenant)
    {
        var sites = engine.ForTenant(tenant);
        List<Domain> domains = [];
        await foreach (var listed in sites.ListAsync())
        {
            domains.Add(Domain.Of(await sites.GetAsync(listed.Site.Subject.Value)));
        }

        return domains;
    }

    private static async Task<IResult> AddAsync(CertwrightEngine engine, string tenant, string domain)
    {
        if (!DomainName.TryParse(domain, out var name, out var problem))
        {
            return Results.Problem(problem, statusCode: 400);
        }

        await engine.ForTenant(tenant).AddAsync(new Site(name));
        return Results.NoContent();
    }

    private static async Task<Domain> VerifyAsync(CertwrightEngine engine, string tenant, string domain) =>
        Domain.Of(await engine.ForTenant(tenant).VerifyAsync(domain));

    private static async Task<IResult> RemoveAsync(CertwrightEngine engine, string tenant, string domain)
    {
        await engine.ForTenant(tenant).RemoveAsync(domain, purge: true);
        return Results.NoContent();
    }

    private static async ValueTask<object?> GuardAsync(
        EndpointFilterInvocationContext call,
        EndpointFilterDelegate next,
        int port
    )
    {
        try
        {
            return call.HttpContext.Connection.LocalPort == port ? await next(call) : Results.NotFound();
        }
        catch (RefusedException refusal)
        {
            // Its text is written for the tenant.
            var status = refusal.Code == "not-found" ? 404 : 409;
            return Results.Problem($"{refusal.Message} {refusal.Remedy}", statusCode: status);
        }
    }

    private sealed record Domain(string Name, string Stage, string? Advice, IReadOnlyList<RequiredRecord> Records)
    {
        public static Domain Of(SiteStatus status) =>
            new(status.Site.Subject.Value, status.Stage.ToString(), status.LastError?.Remedy, status.Records);
    }
}
