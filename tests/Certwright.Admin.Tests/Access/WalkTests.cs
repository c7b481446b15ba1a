using Certwright.Tokens;

namespace Certwright.Admin.Tests.Access;

public sealed class WalkTests : Desk
{
    private static readonly string[] Open = ["/", "/dashboard/{file?}", "/health", "/ready"];

    [Theory]
    [InlineData("none")]
    [InlineData("revoked")]
    [InlineData("expired")]
    [InlineData("wrong secret")]
    [InlineData("stored hash")]
    [InlineData("query or cookie")]
    public async Task Every_route_refuses_a_caller_without_a_good_token(string kind)
    {
        var good = await SignInAsync(lifetime: TimeSpan.FromDays(1));
        var id = TokenText.IdOf(good.Token);
        (await good.GetAsync("sites/victim.example.com")).Is(200);
        var caller = kind switch
        {
            "none" or "query or cookie" => Nobody,
            "wrong secret" => good with { Token = $"cwt_{id}_{new string('0', 64)}" },
            "stored hash" => good with { Token = $"cwt_{id}_{TokenText.Hash(good.Token)}" },
            _ => good,
        };
        Clock.Now += TimeSpan.FromDays(kind == "expired" ? 1 : 0);
        await (kind == "revoked" ? Tokens.RevokeAsync(id, default) : Task.CompletedTask);

        await WalkAsync(
            async (method, path) =>
            {
                var smuggled = kind == "query or cookie" ? good.Token : "";
                var answer = await caller.SendAsync(
                    method,
                    $"{path.Replace("{subject}", "victim.example.com")}?access_token={smuggled}",
                    "{}",
                    request => request.Headers.Add("Cookie", $"token={smuggled}")
                );
                Assert.DoesNotContain("victim", answer.IsProblem(401, "unauthorized").Text);
                Assert.Equal("Bearer", answer.Headers.WwwAuthenticate.Single().Scheme);
            }
        );
    }

    [Fact]
    public async Task Every_route_gives_another_tenant_nothing()
    {
        var stranger = await SignInAsync("stranger");
        string[] ownView = ["GET /api/v1/me", "GET /api/v1/summary", "GET /api/v1/sites", "GET /api/v1/openapi.json"];

        await WalkAsync(
            async (method, path) =>
            {
                var body = (method, path) is ("POST", "/api/v1/sites") ? """{"subject": "victim.example.com"}""" : "{}";
                var answer = await stranger.SendAsync(method, path.Replace("{subject}", "victim.example.com"), body);
                if (path.Contains("{subject}"))
                {
                    Assert.Equal(
                        (await stranger.SendAsync(method, path.Replace("{subject}", "nobody.example.com"), body)).Text,
                        answer.IsProblem(404, "not-found").Text
                    );
                }
                else if (ownView.Contains($"{method} {path}"))
                {
                    Assert.DoesNotContain("example.com", answer.Is(200).Text);
                }
                else
                {
                    answer.Is(method == "POST" ? 409 : 403);
                }
            }
        );

        Assert.Equal("0", (await stranger.GetAsync("summary"))["counts.total"]);
        Assert.Empty((await stranger.GetAsync("sites?q=victim")).Each("sites", "subject"));
        Assert.Empty((await stranger.GetAsync("sites?tenant=")).Each("sites", "subject"));
        (await stranger.GetAsync("sites?tenant=victim")).IsProblem(403, "forbidden");
    }

    [Theory]
    [InlineData(null)]
    [InlineData("t1")]
    public async Task No_route_shows_a_secret_of_the_config(string? tenant)
    {
        var caller = await SignInAsync(tenant);
        await WalkAsync(
            async (method, path) =>
            {
                if (method == "GET")
                {
                    var answer = await caller.GetAsync(path.Replace("{subject}", "pinned.example.com"));
                    Assert.NotEqual("not-found", answer.Status == 404 ? answer["code"] : null);
                    Assert.DoesNotContain(Secret, answer.Text);
                    Assert.DoesNotContain(Folder.Path, answer.Text);
                    Assert.True(answer.Headers.CacheControl.NoStore);
                    Assert.False(answer.Headers.Contains("Set-Cookie"));
                }
            }
        );
    }

    [Fact]
    public async Task What_needs_no_token_holds_no_data()
    {
        Assert.Equal("""{"status":"healthy"}""", (await Nobody.GetAsync("/health")).Is(200).Text);
        Assert.Equal("dashboard/", (await Nobody.GetAsync("/")).Is(302).Headers.Location.OriginalString);
        Assert.Equal("dashboard/", (await Nobody.GetAsync("/dashboard")).Is(302).Headers.Location.OriginalString);
        var page = (await Nobody.GetAsync("/dashboard/")).Is(200);
        var policy = page.Headers.GetValues("Content-Security-Policy").Single();
        Assert.DoesNotContain("victim", page.Text);
        Assert.StartsWith("default-src 'none'; script-src 'self';", policy);
        Assert.DoesNotContain("unsafe", policy);
        (await Nobody.GetAsync("/dashboard/..%2Fconfig.json")).IsProblem(404, "not-found");
        (await Nobody.GetAsync("nothing")).IsProblem(404, "not-found");
        (await Nobody.SendAsync("PUT", "sites")).IsProblem(405, "method");
    }

    /// <summary>Visits all but the open routes, and sees that the config is as it was.</summary>
    private async Task WalkAsync(Func<string, string, Task> visit)
    {
        var before = await File.ReadAllTextAsync(ConfigFile);
        var routes = Routes.FindAll(route => !Open.Contains(route.Path));
        Assert.Contains(("GET", "/metrics"), routes);
        Assert.Contains(("DELETE", "/api/v1/sites/{subject}"), routes);
        foreach (var (method, path) in routes)
        {
            Clock.Now += TimeSpan.FromSeconds(10);
            await visit(method, path);
        }

        Assert.Equal(before, await File.ReadAllTextAsync(ConfigFile));
    }
}
