using System.Security.Authentication;
using Certwright;

var builder = WebApplication.CreateBuilder(args);
builder.Services.AddCertwright();
builder.Services.Configure<ServingOptions>(serving => serving.FallbackServername = DomainName.Parse("shop.localhost"));
builder.Services.AddHealthChecks().AddCertwright();
builder.WebHost.ConfigureKestrel(kestrel =>
{
    kestrel.ConfigureHttpsDefaults(https => https.SslProtocols = SslProtocols.Tls13);
    kestrel.ListenLocalhost(8080);
    kestrel.ListenLocalhost(8443, endpoint => endpoint.UseCertwright());
});

var app = builder.Build();
app.MapHealthChecks("/health");
app.MapGet("/", (HttpContext context) => $"Hello from {context.GetSite()?.Subject}\n");
app.Run();
