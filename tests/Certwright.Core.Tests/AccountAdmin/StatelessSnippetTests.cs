using System.Net;
using System.Text.RegularExpressions;
using Certwright.Acme;

namespace Certwright.Core.Tests.AccountAdmin;

public sealed class StatelessSnippetTests
{
    private const string Prefix = "/.well-known/acme-challenge/";

    private static readonly string[] NotTokens = ["", "a/b", "a.b", "<script>"];

    [Fact]
    public async Task Nginx_answers_any_token_and_nothing_else()
    {
        using var key = PrivateKey.Generate(KeyType.EcP256);
        await using var nginx = await Nginx.StartAsync(key.PublicKey.ToStatelessSnippet(SnippetFormat.Nginx));
        using var http = new HttpClient(new LoopbackOnlyHandler())
        {
            BaseAddress = new($"http://127.0.0.1:{nginx.Port}"),
        };

        Assert.Equal($"to-K_en9.{key.Thumbprint}", await http.GetStringAsync(Prefix + "to-K_en9"));
        foreach (var text in NotTokens.Append("a%0A"))
        {
            Assert.Equal(HttpStatusCode.NotFound, (await http.GetAsync(Prefix + text)).StatusCode);
        }
    }

    [Theory]
    [InlineData(SnippetFormat.Apache, "<LocationMatch \"(.*)\">", "ErrorDocument 200 \"%{ENV:MATCH_TOKEN}.")]
    [InlineData(SnippetFormat.HAProxy, "path_reg '(.*)'", "lf-string \"%[path,field(-1,/)].")]
    public void The_other_servers_echo_only_a_token_with_the_thumbprint(
        SnippetFormat server,
        string guard,
        string answer
    )
    {
        using var key = PrivateKey.Generate(KeyType.EcP256);
        var snippet = key.PublicKey.ToStatelessSnippet(server);
        var pattern = Regex.Match(snippet, guard).Groups[1].Value;

        Assert.Contains($"{answer}{key.Thumbprint}\"", snippet);
        Assert.Matches(pattern, Prefix + "to-K_en9");
        Assert.All(NotTokens, text => Assert.DoesNotMatch(pattern, Prefix + text));
    }
}
