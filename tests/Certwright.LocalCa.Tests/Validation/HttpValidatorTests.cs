using Microsoft.AspNetCore.Http;

namespace Certwright.LocalCa.Tests.Validation;

public sealed class HttpValidatorTests(SharedCa shared) : CaTest(shared)
{
    [Theory]
    [InlineData("a.localhost")]
    [InlineData("xn--bcher-kva.localhost")]
    [InlineData("www.example.test")]
    [InlineData("alias.example.test")]
    [InlineData("127.0.0.1")]
    public async Task The_challenge_is_fetched_from_where_the_name_points(string name)
    {
        var challenge = await Client.ChallengeAsync(name, "http-01");
        Host.Pages[challenge.Path] = context =>
            context.Response.WriteAsync(
                context.Request.Headers.Host == name ? challenge.KeyAuthorization + "\r\n" : "another site"
            );

        await challenge.ExpectValidAsync();
    }

    [Theory]
    [InlineData("a.localhost", "unauthorized", "answered 404")]
    [InlineData("closed.example.test", "connection", "127.0.0.2")]
    [InlineData("missing.example.test", "dns", "missing.example.test")]
    public async Task A_failure_is_final_and_says_why(string name, string type, string detail)
    {
        var challenge = await Client.ChallengeAsync(name, "http-01");
        await challenge.ExpectInvalidAsync(type, detail);

        Host.Serve(challenge.Path, challenge.KeyAuthorization);

        await challenge.ExpectInvalidAsync(type, detail);
        (await Client.PostAsync(challenge.Url.Replace("/http-01", "/dns-01"), new { })).ExpectProblem("malformed");
    }

    [Fact]
    public async Task Another_accounts_response_or_a_long_page_is_incorrect()
    {
        var (foreign, padded) = (
            await Client.ChallengeAsync("a.localhost", "http-01"),
            await Client.ChallengeAsync("a.localhost", "http-01")
        );
        Host.Serve(foreign.Path, $"{foreign.Token}.{new TestKey().Thumbprint}");
        Host.Serve(padded.Path, padded.KeyAuthorization + new string(' ', 2000) + "more");

        await foreign.ExpectInvalidAsync("incorrectResponse", foreign.KeyAuthorization);
        await padded.ExpectInvalidAsync("incorrectResponse", padded.KeyAuthorization);
    }

    [Fact]
    public async Task A_redirect_to_https_is_followed_whatever_its_certificate()
    {
        var challenge = await Client.ChallengeAsync("a.localhost", "http-01");
        Host.Present("secure.localhost", new TestCertificates().Issue(["unrelated.localhost"]).ToCertificate());
        Host.Redirect(challenge.Path, "https://secure.localhost/moved");
        Host.Pages["/moved"] = context =>
            context.Response.WriteAsync(context.Request.IsHttps ? challenge.KeyAuthorization : "");

        await challenge.ExpectValidAsync();
    }

    [Theory]
    [InlineData("{path}", "more than 10 times")]
    [InlineData("http://127.0.0.1/proof", "redirects to")]
    [InlineData("http://a.localhost:{port}/proof", "redirects to")]
    [InlineData("ftp://a.localhost/proof", "redirects to")]
    public async Task Redirects_are_bounded_and_stay_on_web_ports_of_named_hosts(string location, string detail)
    {
        var challenge = await Client.ChallengeAsync("a.localhost", "http-01");
        Host.Serve("/proof", challenge.KeyAuthorization);
        Host.Redirect(challenge.Path, location.Replace("{path}", challenge.Path).Replace("{port}", $"{Host.TlsPort}"));

        await challenge.ExpectInvalidAsync("connection", detail);
    }

    [Fact]
    public async Task A_slow_validation_is_processing_and_runs_once()
    {
        var challenge = await Client.ChallengeAsync("a.localhost", "http-01");
        var body = new TaskCompletionSource<string>();
        var fetches = 0;
        Host.Pages[challenge.Path] = async context =>
        {
            Interlocked.Increment(ref fetches);
            await context.Response.WriteAsync(await body.Task);
        };

        var answers = await Task.WhenAll(
            Client.PostAsync(challenge.Url, new { }),
            Client.PostAsync(challenge.Url, new { })
        );
        body.SetResult(challenge.KeyAuthorization);
        await Eventually.TrueAsync(async () => (await Client.PostAsync(challenge.Url)).Status == "valid");

        Assert.All(answers, answer => Assert.Equal("processing", answer.Status));
        Assert.Contains($"<{challenge.AuthorizationUrl}>;rel=\"up\"", answers[0].Header("Link"));
        Assert.Equal(1, fetches);
    }
}
