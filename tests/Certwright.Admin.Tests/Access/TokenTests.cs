using Certwright.Storage;
using Certwright.Tokens;

namespace Certwright.Admin.Tests.Access;

public sealed class TokenTests : Desk
{
    [Fact]
    public async Task Only_a_hash_is_stored_and_another_node_shares_it()
    {
        await using var services = new ServiceCollection()
            .AddCertwright(options => options.ConfigDirectory = Folder["greenlock.d"])
            .BuildServiceProvider();
        var other = services.GetRequiredService<CertwrightEngine>().Tokens;
        var (text, token) = await other.CreateAsync("t1", "portal", null, default);
        var stored = string.Concat(
            Directory.GetFiles(Folder.Path, "*", SearchOption.AllDirectories).Select(File.ReadAllText)
        );
        Assert.Contains(TokenText.Hash(text), stored);
        Assert.DoesNotContain(text[^64..], stored);

        var caller = Nobody with { Token = text };
        Assert.Equal("t1", (await caller.GetAsync("me"))["tenant"]);
        await other.RevokeAsync(token.Id, default);
        (await caller.GetAsync("me")).Is(401);
    }

    [Theory]
    [InlineData(1, "\"operator\":true,", 200)]
    [InlineData(1, "\"tenant\":\"t1\",", 200)]
    [InlineData(1, "", 401)]
    [InlineData(1, "\"tenant\":\"\",", 401)]
    [InlineData(1, "\"operator\":true,\"tenant\":\"t1\",", 401)]
    [InlineData(2, "\"operator\":true,", 503)]
    public async Task A_record_as_this_release_writes_it_opens_and_a_doubtful_one_does_not(
        int version,
        string role,
        int status
    )
    {
        var text =
            $"cwt_0123456789abcdef_{System.Security.Cryptography.RandomNumberGenerator.GetHexString(64, lowercase: true)}";
        var hash = Convert.ToHexStringLower(
            System.Security.Cryptography.SHA256.HashData(System.Text.Encoding.ASCII.GetBytes(text))
        );
        var json =
            $$"""{"v":{{version}},"id":"0123456789abcdef","sha256":"{{hash}}",{{role}}"name":"n","createdAt":"2026-01-01T00:00:00+00:00","expiresAt":"2999-01-01T00:00:00+00:00"}""";
        await (
            (IRecordStore)(await Engine.Part<StoreProvider>().GetDefaultAsync(default)).Plugin.Instance
        ).SetRecordAsync(new(new("tokens", "0123456789abcdef"), json), default);

        (await (Nobody with { Token = text }).GetAsync("me")).Is(status);
    }

    [Fact]
    public async Task Failed_sign_ins_are_limited_without_locking_out_those_at_work()
    {
        var (working, guesser) = (await SignInAsync(), Nobody with { Token = "guess" });
        (await working.GetAsync("me")).Is(200);
        for (var i = 0; i < TokenGate.FailuresPerMinute; i++)
        {
            (await guesser.GetAsync("me")).Is(401);
        }

        Clock.Now +=
            (await guesser.GetAsync("me")).IsProblem(429, "too-many").Headers.RetryAfter.Delta.Value
            - TimeSpan.FromSeconds(1);
        (await guesser.GetAsync("me")).Is(429);
        (await working.GetAsync("me")).Is(200);
        Clock.Now += TimeSpan.FromSeconds(1);
        (await guesser.GetAsync("me")).Is(401);
    }

    [Fact]
    public async Task Each_token_has_a_rate_of_its_own()
    {
        var (busy, other) = (await SignInAsync("t1"), await SignInAsync("t1"));
        for (var i = 0; i < 600; i++)
        {
            (await busy.GetAsync("me")).Is(200);
        }

        (await busy.GetAsync("me")).IsProblem(429, "too-many");
        (await other.GetAsync("me")).Is(200);
        Clock.Now += TimeSpan.FromSeconds(1);
        (await busy.GetAsync("me")).Is(200);
    }
}
