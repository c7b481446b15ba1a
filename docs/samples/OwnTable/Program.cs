using System.Net;
using Certwright;
using OwnTable;

var builder = WebApplication.CreateBuilder(args);
var domains = new DomainTable(Path.Combine(builder.Environment.ContentRootPath, "greenlock.d", "tenants.db"));
builder.Services.AddCertwright(options => options.FindSite = domains.FindAsync);
builder.WebHost.UseCertwright();

// The sign-up API has a loopback port to itself. A real app puts it behind its own sign-in.
var signUpPort = builder.Configuration.GetValue("SignUpPort", 8081);
builder.WebHost.ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, signUpPort));

var app = builder.Build();
var engine = app.Services.GetRequiredService<CertwrightEngine>();
app.MapGet("/", (HttpContext context) => $"Hello, tenant {context.GetSite()?.Tenant}\n");
app.MapMethods(
    "/tenants/{tenant}/{domain}",
    ["PUT", "DELETE"],
    async (HttpContext context, string tenant, string domain) =>
    {
        if (context.Connection.LocalPort != signUpPort)
        {
            return Results.NotFound();
        }

        if (!DomainName.TryParse(domain, out var name, out var problem) || name.IsWildcard)
        {
            return Results.BadRequest(problem ?? "This sample takes no wildcards.");
        }

        var adds = HttpMethods.IsPut(context.Request.Method);
        if (!await (adds ? domains.AddAsync(tenant, name) : domains.RemoveAsync(tenant, name)))
        {
            return adds ? Results.Conflict($"{name} belongs to another tenant.") : Results.NotFound();
        }

        engine.Sites.NotifyChanged(name.Value);
        return Results.NoContent();
    }
);

await domains.AddAsync("demo", DomainName.Parse("demo.localhost"));
await app.StartAsync();

// The first order starts the local CA, which writes the root that curl must trust.
await engine.GetAsync("demo.localhost");
Console.WriteLine("Ready. Trust greenlock.d/local-ca/root.pem.");
await app.WaitForShutdownAsync();
