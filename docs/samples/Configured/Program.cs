using Certwright;

var builder = WebApplication.CreateBuilder(args);
builder.Services.AddCertwright(builder.Configuration.GetSection("Certwright"));
builder.WebHost.UseCertwright();

var app = builder.Build();
app.MapGet("/", (HttpContext context) => $"Hello, tenant {context.GetSite()?.Tenant}\n");

// A real app would take the tenant from whoever is signed in.
app.MapPut("/tenants/{tenant}/{name}", async (string tenant, string name, CertwrightEngine engine) =>
{
    await engine.Sites.AddAsync(new Site(name) { Tenant = tenant });
});
app.Run();
