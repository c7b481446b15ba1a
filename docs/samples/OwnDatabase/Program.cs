using System.Net;
using Certwright;
using Microsoft.EntityFrameworkCore;
using OwnDatabase;

var builder = WebApplication.CreateBuilder(args);
var file = Path.Combine(Directory.CreateDirectory("greenlock.d").FullName, "shop.db");
builder.Services.AddDbContext<ShopContext>(database => database.UseSqlite($"Data Source={file}"));
builder.Services.AddCertwrightDbContext<ShopContext>();
builder.Services.AddCertwright(options =>
{
    options.UseManager("certwright-manager-ef");
    options.UseStore("certwright-store-ef");
    options.DirectoryUrl = "local";
    options.AgreeToTerms = true;
    options.HttpEndpoint = new(IPAddress.Loopback, 8080);
    options.HttpsEndpoint = new(IPAddress.Loopback, 8443);
    options.AddSite(new Site("shop.localhost") { Tenant = "t42" });
});
builder.WebHost.UseCertwright();

var app = builder.Build();
using (var scope = app.Services.CreateScope())
{
    // A real app has migrations.
    scope.ServiceProvider.GetRequiredService<ShopContext>().Database.EnsureCreated();
}

app.MapGet("/", (HttpContext context) => $"Hello, tenant {context.GetSite()?.Tenant}\n");
app.Run();
