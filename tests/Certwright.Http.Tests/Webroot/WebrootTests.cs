using System.Runtime.InteropServices;
using System.Runtime.Versioning;

namespace Certwright.Http.Tests.Webroot;

[UnsupportedOSPlatform("windows")]
public sealed class WebrootTests : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly PluginHarness _harness;

    public WebrootTests() =>
        _harness = new("plugins/http/Certwright.Http.Webroot", new() { ConfigDirectory = _folder["greenlock.d"] });

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("documentRoot", "www/{domain}", "root FOLDER/www/$host;")]
    [InlineData("webroot", "./tokens", "location /.well-known/acme-challenge/ { alias FOLDER/tokens/; }")]
    public async Task Passes_every_check_of_the_http_01_kit_behind_nginx_and_leaves_no_file(
        string option,
        string path,
        string directives
    )
    {
        await using var nginx = await Nginx.StartAsync(directives.Replace("FOLDER", _folder.Path));

        await SampleChallenges.PassEveryCheckAsync(
            () => Create(new Dictionary<string, string> { [option] = path }),
            $"http://127.0.0.1:{nginx.Port}"
        );

        Assert.Empty(Directory.GetFiles(_folder.Path, "*", SearchOption.AllDirectories));
    }

    [Fact]
    public async Task What_is_created_is_readable_by_all_whatever_the_umask_and_what_was_there_keeps_its_mode()
    {
        var challenge = SampleChallenges.For();
        var before = Umask(Convert.ToInt32("077", 8));
        try
        {
            await Create(new { documentRoot = "." }).SetAsync(challenge, default);
        }
        finally
        {
            _ = Umask(before);
        }

        string[] paths =
        [
            ".",
            ".well-known",
            ".well-known/acme-challenge",
            $".well-known/acme-challenge/{challenge.Token}",
        ];
        Assert.Equal(
            ["700", "755", "755", "644"],
            paths.Select(path => Convert.ToString((int)File.GetUnixFileMode(_folder[path]), 8))
        );
    }

    [Fact]
    public async Task A_link_with_the_tokens_name_is_replaced_and_its_target_spared()
    {
        var challenge = SampleChallenges.For();
        File.CreateSymbolicLink(_folder[challenge.Token], _folder.Write("precious.txt", "precious"));

        await Create(new { webroot = "." }).SetAsync(challenge, default);

        Assert.Equal(
            ["precious", challenge.Value],
            [
                await File.ReadAllTextAsync(_folder["precious.txt"]),
                await File.ReadAllTextAsync(_folder[challenge.Token]),
            ]
        );
    }

    [Fact]
    public async Task A_token_that_is_a_path_writes_nothing()
    {
        await Assert.ThrowsAsync<CertwrightException>(() =>
            Create(new { webroot = "tokens" })
                .SetAsync(SampleChallenges.For() with { Token = "../index.html" }, default)
        );

        Assert.Empty(Directory.GetFileSystemEntries(_folder.Path));
    }

    [Fact]
    public async Task A_root_that_is_a_file_is_named()
    {
        var path = _folder.Write("index.html", "");

        var error = await Assert.ThrowsAsync<CertwrightException>(() =>
            Create(new { documentRoot = path }).SetAsync(SampleChallenges.For(), default)
        );

        Assert.Contains(path, error.Message);
        Assert.Contains("names a folder", error.Remedy);
    }

    [Theory]
    [InlineData(null)]
    [InlineData("www")]
    public void Exactly_one_of_the_two_options_is_needed(string? both) =>
        Assert.Contains(
            "Give one of",
            Assert.Throws<ConfigException>(() => Create(new { webroot = both, documentRoot = both })).Message
        );

    [DllImport("libc", EntryPoint = "umask")]
    private static extern int Umask(int mask);

    private IChallengeHandler Create(object options) =>
        _harness.Create<IChallengeHandler>("acme-http-01-webroot", options);
}
