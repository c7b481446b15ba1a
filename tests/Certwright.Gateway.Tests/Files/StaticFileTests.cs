namespace Certwright.Gateway.Tests.Files;

[Collection(nameof(FrontDoor))]
public sealed class StaticFileTests(FrontDoor door) : IAsyncLifetime
{
    private readonly TempFolder _folder = door.Setup.Folder;

    public async Task InitializeAsync()
    {
        foreach (
            var file in new[]
            {
                "index.html",
                "page.css",
                "docs/start.txt",
                "bare/x.txt",
                "my file é.bin",
                ".env",
                ".git/config",
                ".well-known/security.txt",
            }
        )
        {
            _folder.Write($"www/a.example.test/{file}", $"a {file}");
        }

        _folder.Write("www/b.example.test/index.html", "b index.html");
        _folder.Write("www/a.example.test.old/secret.txt", "secret");
        _folder.Write("secret.txt", "secret");
        await door.RouteAsync(
            """
            { 'host': '*', 'static': './www/:hostname', 'index': ['index.html', 'start.txt'] },
            { 'host': '*', 'path': '/parent', 'static': '.' },
            { 'host': '*', 'path': '/beside', 'static': './:hostname' }
            """
        );
    }

    public Task DisposeAsync() => Task.CompletedTask;

    [Fact]
    public async Task Each_host_name_gets_its_own_folder_and_index()
    {
        Assert.Equal("a index.html", await door.ReadAsync("/"));
        Assert.Equal("b index.html", await door.Setup.CurlAsync("b.example.test", "-H", "Host: B.Example.Test.", "/"));
        Assert.Equal("a docs/start.txt", await door.ReadAsync("/docs/"));
        Assert.Equal("a my file é.bin", await door.ReadAsync("/my%20file%20%C3%A9.bin"));
        Assert.Equal("a .well-known/security.txt", await door.ReadAsync("/.well-known/security.txt"));
        Assert.Equal(HttpStatusCode.NotFound, (await door.GetAsync("/", "example.test")).StatusCode);
    }

    [Fact]
    public async Task A_folder_without_its_slash_redirects_on_this_host()
    {
        Assert.Equal("/docs/?x=1", await door.LocationAsync("/docs?x=1"));
        Assert.Equal("/docs/", await door.LocationAsync("//docs"));
    }

    [Fact]
    public async Task Ranges_validators_and_methods_work()
    {
        var whole = await door.GetAsync("/page.css");
        Assert.Equal("text/css", whole.Content.Headers.ContentType.MediaType);

        var part = await door.SendAsync(HttpMethod.Get, "/page.css", ("Range", "bytes=2-5"));
        Assert.Equal(
            (HttpStatusCode.PartialContent, "page"),
            (part.StatusCode, await part.Content.ReadAsStringAsync())
        );
        Assert.Equal(
            HttpStatusCode.NotModified,
            (await door.SendAsync(HttpMethod.Get, "/page.css", ("If-None-Match", whole.Headers.ETag.Tag))).StatusCode
        );
        Assert.Equal(10, (await door.SendAsync(HttpMethod.Head, "/page.css")).Content.Headers.ContentLength);
        Assert.Equal(HttpStatusCode.MethodNotAllowed, (await door.SendAsync(HttpMethod.Put, "/page.css")).StatusCode);

        _folder.Write("www/a.example.test/page.css", "changed");
        Assert.Equal(
            HttpStatusCode.OK,
            (await door.SendAsync(HttpMethod.Get, "/page.css", ("If-None-Match", whole.Headers.ETag.Tag))).StatusCode
        );
    }

    [Theory]
    [InlineData("/.env", 404)]
    [InlineData("/%2eenv", 404)]
    [InlineData("/.git/config", 404)]
    [InlineData("/docs%2fstart.txt", 404)]
    [InlineData("/bare/", 404)]
    [InlineData("/page.css/", 404)]
    [InlineData("/../../secret.txt", 400)]
    [InlineData("/%2e%2e/%2e%2e/secret.txt", 400)]
    [InlineData("/..%2f..%2fsecret.txt", 400)]
    [InlineData("/..%5c..%5csecret.txt", 400)]
    [InlineData("/%252e%252e/%252e%252e/secret.txt", 404)]
    [InlineData("/page.css%00", 400)]
    public async Task Hidden_and_climbing_paths_get_nothing(string path, int status) =>
        Assert.Equal(status, (int)(await door.GetAsync(path)).StatusCode);

    [Fact]
    public async Task A_name_too_long_for_the_file_system_is_not_found() =>
        Assert.Equal(HttpStatusCode.NotFound, (await door.GetAsync("/" + new string('x', 5000))).StatusCode);

    [Fact]
    public void A_missing_path_of_many_segments_costs_no_more_than_its_length()
    {
        var root = new Gateway.Files.FileRoot("www", new() { ConfigDirectory = door.Setup.ConfigFolder });
        var (host, segments) = (DomainName.Parse("a.example.test"), Enumerable.Repeat("x", 2000).ToArray());
        var before = GC.GetAllocatedBytesForCurrentThread();

        Assert.Null(root.Find(host, segments));
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 500_000);
    }

    [Theory]
    [InlineData("..")]
    [InlineData("a.example.test.old")]
    public async Task A_host_header_that_is_no_site_picks_no_folder(string host)
    {
        var answer = await door.Setup.CurlAsync(
            "a.example.test",
            "-H",
            $"Host: {host}",
            "-w",
            "%{http_code}",
            "/secret.txt"
        );

        Assert.Matches($"^({FrontDoor.NoRoute}200|400|421)$", answer);
    }

    [Fact]
    public async Task The_config_folder_is_never_served()
    {
        Directory.CreateSymbolicLink(_folder["alias"], "greenlock.d");

        Assert.Equal("secret", await door.ReadAsync("/parent/secret.txt"));
        Assert.Equal(HttpStatusCode.NotFound, (await door.GetAsync("/parent/greenlock.d/config.json")).StatusCode);
        Assert.Equal(HttpStatusCode.NotFound, (await door.GetAsync("/parent/alias/config.json")).StatusCode);
        Assert.Equal(HttpStatusCode.NotFound, (await door.GetAsync("/beside/config.json", "greenlock.d")).StatusCode);
    }

    [Theory]
    [InlineData("inside", "docs", "/start.txt", 200)]
    [InlineData("up", "../..", "/secret.txt", 404)]
    [InlineData("sibling", "../a.example.test.old/secret.txt", "", 404)]
    [InlineData("unhidden", ".env", "", 404)]
    [InlineData("loop", "loop", "", 404)]
    public async Task Links_are_followed_only_within_the_root(string link, string target, string rest, int status)
    {
        File.CreateSymbolicLink(_folder[$"www/a.example.test/{link}"], target);

        Assert.Equal(status, (int)(await door.GetAsync($"/{link}{rest}")).StatusCode);
    }

    [Fact]
    public async Task The_root_itself_may_be_a_link()
    {
        Directory.CreateSymbolicLink(_folder["www/www.example.test"], "b.example.test");

        Assert.Equal("b index.html", await door.ReadAsync("/", "www.example.test"));
    }
}
