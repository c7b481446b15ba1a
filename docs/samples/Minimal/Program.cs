var builder = WebApplication.CreateBuilder(args);
builder.Services.AddCertwright();
builder.WebHost.UseCertwright();

var app = builder.Build();
app.MapGet("/", (HttpContext context) => $"Hello from {context.GetSite()?.Subject}\n");
app.Run();
