using Certwright;

var builder = WebApplication.CreateBuilder(args);
builder.Services.AddCertwright(builder.Configuration.GetSection("Certwright"));
builder.WebHost.UseCertwright();

var app = builder.Build();
var engine = app.Services.GetRequiredService<CertwrightEngine>();
app.MapGet("/", (HttpContext context) => $"Hello, tenant {context.GetSite()?.Tenant}\n");

// A real app would take the tenant from whoever is signed in.
var domain = app.MapGroup("/tenants/{tenant}/{name}").AddEndpointFilter(ShowRefusalsAsync);
domain.MapPut("/", async (string tenant, string name) =>
{
    var status = await engine.ForTenant(tenant).AddAsync(new Site(name));
    return Describe(status);
});
domain.MapPost("/verify", async (string tenant, string name) =>
{
    var status = await engine.ForTenant(tenant).VerifyAsync(name);
    return Describe(status) + string.Join('\n', status.Records.Select(record => record.Remedy));
});
app.Run();

static string Describe(SiteStatus status)
{
    var lines = status.Records.Select(record => $"{record.Type} {record.Name} {record.Value} found={record.Found}\n");
    return $"{status.Stage}\n{string.Concat(lines)}";
}

static async ValueTask<object?> ShowRefusalsAsync(EndpointFilterInvocationContext call, EndpointFilterDelegate next)
{
    try
    {
        return await next(call);
    }
    catch (Exception e) when (e is RefusedException or FormatException)
    {
        return Results.Text($"{e.Message}\n", statusCode: 400);
    }
}
