using System.Net;
using Certwright;
using Tenants;

var builder = WebApplication.CreateBuilder(args);
builder.Services.AddCertwright(options => options.UseManager("greenlock-manager-sqlite"));
builder.WebHost.UseCertwright();

// The customers' console has a loopback port to itself, and takes the tenant from the path. A real app signs them in.
var consolePort = builder.Configuration.GetValue("SignUpPort", 8081);
builder.WebHost.ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, consolePort));

var app = builder.Build();
var engine = app.Services.GetRequiredService<CertwrightEngine>();
app.MapGet("/", (HttpContext context) => $"Hello, tenant {context.GetSite()?.Tenant}\n");
app.MapConnectPage(engine, consolePort);

await engine.Sites.AddAsync(new("demo.localhost") { Tenant = "demo" });
await app.StartAsync();

// The first order starts the local CA, which writes the root that curl must trust.
await engine.GetAsync("demo.localhost");
Console.WriteLine($"Ready. Open http://127.0.0.1:{consolePort}/tenants/t42/ and trust greenlock.d/local-ca/root.pem.");
await app.WaitForShutdownAsync();
