using Certwright.Configuration;
using Certwright.Sites;
using Microsoft.Extensions.Logging;

namespace Certwright.Core.Tests.Configuration;

public sealed class SecretsTests
{
    [Theory]
    [InlineData("proxy 'http://ops:hunter2@127.0.0.1:3128/' failed", "proxy 'http://[secret]@127.0.0.1:3128/' failed")]
    [InlineData("socks5://ops:a@b@host", "socks5://[secret]@host")]
    [InlineData("https://TOKEN@git.example/x", "https://[secret]@git.example/x")]
    [InlineData("GET /v1?zone=a&api_key=k1&sig=s failed", "GET /v1?zone=a&api_key=[secret]&sig=[secret] failed")]
    [InlineData("""{"url":"https://h/?Token=t","a":"b@c"}""", """{"url":"https://h/?Token=[secret]","a":"b@c"}""")]
    [InlineData("https://h/?token=${env:T} http://u:${env:P}@h", "https://h/?token=${env:T} http://u:${env:P}@h")]
    [InlineData(
        "see https://ca.example/a@b?page=2, ops@example.com",
        "see https://ca.example/a@b?page=2, ops@example.com"
    )]
    public void Credentials_and_tokens_are_cut_out_of_any_URL(string text, string clean) =>
        Assert.Equal(clean, new Secrets().Scrub(text));

    [Theory]
    [InlineData("Host=db;Password=hunter2!;Username=ops", "hunter2!")]
    [InlineData("Server=db; Pwd=\"semi;colon\"", "semi;colon")]
    [InlineData("https://ops:p%40ssword@db.example/", "p@ssword")]
    [InlineData("http://ops:sl/ash#1@proxy:3128", "sl/ash#1")]
    [InlineData("https://chat.example/services/T000/B000/XXXXXXXX", "/services/T000/B000/XXXXXXXX")]
    [InlineData(" pasted-token\n", "pasted-token")]
    [InlineData("two words+more", "two+words%2Bmore")]
    [InlineData("a\"quote+plus", "a\\\"quote+plus")]
    [InlineData("a\"quote+plus", "a\\u0022quote\\u002Bplus")]
    [InlineData("https://api.example/?auth=abcdefgh", "abcdefgh")]
    public void The_secret_part_of_a_setting_is_cut_out_when_it_is_repeated_alone(string setting, string part)
    {
        var references = new References(new() { ConfigDirectory = AppContext.BaseDirectory });
        references.Hide(setting);

        Assert.Matches(@"^refused /?\[secret\]\.$", references.Scrub($"refused {part}."));
    }

    [Fact]
    public async Task What_a_plugin_logs_is_cleaned_with_its_exception()
    {
        await using var test = new TestEngine();
        test.Part<References>().Hide("hunter22");
        var logger = test.Part<ILoggerFactory>().CreateLogger("plugin");

        logger.Log(LogLevel.Error, default, "sent", new IOException("failed", new IOException("hunter22")), (text, _) =>
            text
        );
        logger.Log(LogLevel.Error, default, "sent hunter22", null, (text, _) => text);

        Assert.DoesNotContain("hunter22", test.Log.ToString());
        Assert.Contains("sent (failed)", test.Log.ToString());
        Assert.Contains("sent [secret]", test.Log.ToString());
    }

    [Fact]
    public async Task A_password_that_release_1_0_0_stored_is_not_shown()
    {
        await using var test = new TestEngine().Site("example.com");
        var notes = """{"v":1,"error":"The proxy 'http://ops:hunter2@proxy:3128/' failed."}""";
        var site = await test.Engine.Sites.GetAsync("example.com");
        await test.Part<SiteDirectory>().ScheduleAsync(site, new() { DueAt = test.Clock.Now, Notes = notes }, default);

        Assert.Equal("The proxy 'http://[secret]@proxy:3128/' failed.", (await test.StatusAsync()).LastError.Message);
    }
}
