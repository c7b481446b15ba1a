using System.Net;
using System.Security.Claims;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Http;

namespace Certwright.Admin.Tests.Access;

public sealed class HostTests : Desk
{
    [Fact]
    public async Task Every_route_is_under_the_hosts_policy_and_prefix()
    {
        await using var host = await StartHostAsync();
        foreach (var (method, path) in Routes.Where(route => route.Path.StartsWith("/api", StringComparison.Ordinal)))
        {
            (await As(host, null).SendAsync(method, path.Replace("{subject}", "victim.example.com"), "{}")).Is(401);
            (
                await As(host, "role=visitor").SendAsync(method, path.Replace("{subject}", "victim.example.com"), "{}")
            ).Is(403);
        }

        (await As(host, null).GetAsync("/dashboard/main.js")).Is(200);
        Assert.Equal(
            "/ops/api/v1/sites/new.example.com",
            (await As(host, "role=admin").AddAsync("new.example.com")).Headers.Location.OriginalString
        );
        Assert.Throws<ArgumentException>(() => host.MapCertwrightAdmin(" "));
    }

    [Theory]
    [InlineData("", null, 3)]
    [InlineData(",certwright_tenant=victim", null, 1)]
    [InlineData(",certwright_tenant=victim,certwright_tenant=victim", null, 1)]
    [InlineData(",certwright_tenant=victim,certwright_tenant=t1", null, null)]
    [InlineData(",certwright_tenant=", null, null)]
    [InlineData("", "victim", 1)]
    [InlineData("", "operator", 3)]
    [InlineData("", "nobody", null)]
    [InlineData(",certwright_tenant=victim", "victim", 1)]
    [InlineData(",certwright_tenant=victim", "t1", null)]
    [InlineData(",certwright_tenant=victim", "operator", null)]
    [InlineData(",certwright_tenant=victim,certwright_tenant=t1", "t1", null)]
    public async Task A_claim_or_the_callback_makes_a_tenant_and_doubt_refuses(
        string claims,
        string? identified,
        int? sees
    )
    {
        await using var host = await StartHostAsync(options =>
            options.Identify = identified is null
                ? null
                : _ =>
                    new(
                        identified switch
                        {
                            "nobody" => null,
                            "operator" => AdminCaller.Operator,
                            _ => AdminCaller.ForTenant(identified),
                        }
                    )
        );

        var answer = (await As(host, "role=admin" + claims).GetAsync("sites")).Is(sees is null ? 403 : 200);
        Assert.Equal(sees, answer.Json["sites"]?.AsArray().Count);
    }

    [Fact]
    public async Task A_callback_that_finds_no_tenant_does_not_make_an_operator()
    {
        await using var host = await StartHostAsync(options =>
            options.Identify = context => new(AdminCaller.ForTenant(context.User.FindFirstValue("org")))
        );
        (await As(host, "role=admin").GetAsync("sites")).IsProblem(500, "internal");
    }

    private Api As(WebApplication host, string claims) => new(Http, host.Urls.Single() + "/ops", claims);

    private async Task<WebApplication> StartHostAsync(Action<CertwrightAdminOptions> configure = null)
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        builder
            .Services.AddRouting()
            .AddSingleton(Engine)
            .AddAuthenticationCore(options => options.AddScheme<ClaimsInHeader>(options.DefaultScheme = "test", null));
        builder
            .Services.AddAuthorizationBuilder()
            .AddPolicy("certs", policy => policy.RequireClaim("role", "admin"))
            .AddFallbackPolicy("all", policy => policy.RequireAuthenticatedUser());
        var host = builder.Build();
        host.MapGroup("/ops").MapCertwrightAdmin("certs", configure);
        await host.StartAsync();
        return host;
    }

    private sealed class ClaimsInHeader : IAuthenticationHandler
    {
        private HttpContext _http;

        public Task InitializeAsync(AuthenticationScheme scheme, HttpContext context) =>
            Task.FromResult(_http = context);

        public Task<AuthenticateResult> AuthenticateAsync() =>
            Task.FromResult(
                _http.Request.Headers.Authorization is [var header]
                    ? AuthenticateResult.Success(
                        new(
                            new(
                                new ClaimsIdentity(
                                    header["Bearer ".Length..]
                                        .Split(',')
                                        .Select(pair => pair.Split('='))
                                        .Select(pair => new Claim(pair[0], pair[1])),
                                    "test"
                                )
                            ),
                            "test"
                        )
                    )
                    : AuthenticateResult.NoResult()
            );

        public Task ChallengeAsync(AuthenticationProperties properties) =>
            Task.FromResult(_http.Response.StatusCode = 401);

        public Task ForbidAsync(AuthenticationProperties properties) =>
            Task.FromResult(_http.Response.StatusCode = 403);
    }
}
