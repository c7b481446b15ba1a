using Certwright.PluginSdk;

namespace Certwright.Dns.Tests.Sdk;

public sealed class ApiClientTests
{
    private static readonly ApiRequest Get = new(HttpMethod.Get, $"zones?key={"query-secret"}");

    [Theory]
    [InlineData("""{"errors":[{"code":9,"message":"Bad name"}],"request_id":"r1"}""", "HTTP 400: 9; Bad name")]
    [InlineData("""{"message":"Invalid","errors":{"ttl":["is too low"]}}""", "HTTP 400: Invalid; is too low")]
    [InlineData(
        "<Reply><Error><Code>Nope</Code><Message>Bad name</Message></Error><Id>1</Id></Reply>",
        "HTTP 400: Nope; Bad name"
    )]
    [InlineData("<html><body>Sign in<br></body></html>", "HTTP 400")]
    [InlineData("two\nlines\u001b", "HTTP 400: two lines ")]
    public async Task An_error_gives_the_provider_the_path_and_the_APIs_own_words(string body, string said) =>
        Assert.Equal(
            $"Acme DNS: GET /v1/zones failed ({said}).",
            (await new ScriptedApi(new FakeReply(400, body)).FailsAsync(Get)).Message
        );

    [Theory]
    [InlineData(0)]
    [InlineData(292)]
    public async Task No_secret_or_query_reaches_an_error_even_where_it_is_cut_short(int padding)
    {
        var echo =
            $"{new string('x', padding)}{ScriptedApi.Token} {Uri.EscapeDataString(ScriptedApi.Token)} /v1/zones?key=query-secret other-secret";
        var profile = ScriptedApi.Profile with { Secrets = ["other-secret", null, ""] };

        var refused = await new ScriptedApi(new FakeReply(401, echo)).FailsAsync(Get, profile);
        var broken = await new ScriptedApi { Answer = _ => throw new HttpRequestException(echo) }.FailsAsync(
            Get,
            profile
        );

        Assert.EndsWith("The credential needs dns:write.", refused.Message);
        Assert.DoesNotMatch("tok/|tok%|-secret", $"{refused.Message} {broken.Message} {profile} {Get}");
        Assert.Null(broken.InnerException);
    }

    [Theory]
    [InlineData("line\r\nbreak")]
    [InlineData("curly“quote")]
    public async Task A_malformed_credential_is_neither_sent_nor_shown(string token)
    {
        var api = new ScriptedApi(new FakeReply(200));

        var error = await api.FailsAsync(Get, ScriptedApi.Profile with { BearerToken = token });

        Assert.Equal("Acme DNS: the credential is malformed, so nothing was sent.", error.Message);
        Assert.Empty(api.Requests);
    }

    [Fact]
    public async Task A_token_from_a_file_loses_its_final_line_break()
    {
        var api = new ScriptedApi(new FakeReply(200));

        await api.Client(ScriptedApi.Profile with { BearerToken = "abc\r\n" }).SendAsync(Get, default);

        Assert.Equal("abc", api.Requests[0].Bearer);
    }

    [Fact]
    public async Task A_reply_over_the_limit_is_refused_and_not_fetched_again()
    {
        var api = new ScriptedApi(new FakeReply(200, new string('x', ApiClient.MaxReplyBytes + 1)));

        Assert.Contains("more than 16 MiB", (await api.FailsAsync(Get)).Message);
        Assert.Single(api.Requests);
    }

    [Fact]
    public async Task A_missing_field_is_named()
    {
        var reply = await new ScriptedApi(new FakeReply(200, """{"zones":[{"id":7}]}"""))
            .Client()
            .SendAsync(Get, default);

        var zone = Assert.Single(reply.Json["zones"].Items);

        Assert.Equal("7", zone["id"].Text);
        Assert.Equal(
            "Acme DNS: GET /v1/zones gave a reply with no text at $.zones[0].name.",
            Assert.Throws<ApiException>(() => zone["name"].Text).Message
        );
    }

    [Fact]
    public async Task Holes_in_a_path_stay_text()
    {
        var api = new ScriptedApi(new FakeReply(200));

        await api.Client().SendAsync(new(HttpMethod.Get, $"zones/{"a/../b?c#d"}?name={"x&y=+"}"), default);

        Assert.Equal(["v1", "zones", "a/../b?c#d"], api.Requests[0].Path);
        Assert.Equal("x&y=+", api.Requests[0].Query["name"]);
    }

    [Theory]
    [InlineData("")]
    [InlineData("..")]
    public void A_hole_cannot_shorten_the_path_to_the_whole_zone(string id) =>
        Assert.Throws<ArgumentException>(() => new ApiRequest(HttpMethod.Delete, $"zones/example.com/records/{id}"));

    [Fact]
    public async Task Pages_are_followed_by_their_links()
    {
        var api = new ScriptedApi(
            Page(1, $"{FakeApi.Origin}/v1/zones?page=2"),
            Page(2, "/v1/zones?page=3"),
            Page(3, null)
        );

        Assert.Equal([1, 2, 3], await ListAsync(api));
        Assert.Equal("GET /v1/zones?page=3", $"{api.Requests[2]}");
    }

    [Theory]
    [InlineData("https://other.localhost/v1/zones?page=2")]
    [InlineData("//other.localhost/v1/zones")]
    [InlineData("https://api.localhost:8443/v1/zones")]
    [InlineData("http://api.localhost/v1/zones")]
    [InlineData("https://api.localhost@other.localhost/v1/zones")]
    public async Task A_link_to_another_host_port_or_scheme_is_not_followed(string link)
    {
        var api = new ScriptedApi(Page(1, link));

        Assert.Contains(
            "the credential is only for",
            (await Assert.ThrowsAsync<ApiException>(() => ListAsync(api))).Message
        );
        Assert.Single(api.Requests);
    }

    [Theory]
    [InlineData(2, 3)]
    [InlineData(int.MaxValue, ApiClient.MaxPages)]
    public async Task Pages_that_loop_or_never_end_are_an_error(int cycle, int fetched)
    {
        var api = new ScriptedApi { Answer = n => Page(n, $"zones?page={n % cycle}") };

        await Assert.ThrowsAsync<ApiException>(() => ListAsync(api));

        Assert.Equal(fetched, api.Requests.Count);
    }

    private static FakeReply Page(int item, string next) => FakeReply.Json(200, new { item, next });

    private static Task<IReadOnlyList<int>> ListAsync(ScriptedApi api) =>
        api.Client()
            .ListAsync<int>(
                Get,
                reply => [reply.Json["item"].Number],
                (reply, _) =>
                    reply.Json["next"].TextOrNull is { } link
                        ? new(HttpMethod.Get, new Uri(link, UriKind.RelativeOrAbsolute))
                        : null,
                default
            );
}
