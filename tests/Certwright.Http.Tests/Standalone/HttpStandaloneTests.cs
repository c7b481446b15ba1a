using System.Text;

namespace Certwright.Http.Tests.Standalone;

public sealed class HttpStandaloneTests : IAsyncLifetime
{
    private const string Path = "/.well-known/acme-challenge/";

    private readonly StandaloneRig _rig = new();

    public Task InitializeAsync() => Task.CompletedTask;

    public async Task DisposeAsync() => await _rig.DisposeAsync();

    [Fact]
    public Task Passes_every_check_of_the_http_01_kit() =>
        SampleChallenges.PassEveryCheckAsync(() => _rig.Create(), $"http://127.0.0.1:{_rig.Port}");

    [Theory]
    [InlineData($"GET {Path}TOKEN HTTP/1.0\n\n", "200", true)]
    [InlineData($"GET http://shop.example.com{Path}TOKEN?x=1 HTTP/1.1\r\nHost: a\r\n\r\n", "200", true)]
    [InlineData($"HEAD {Path}TOKEN HTTP/1.1\r\n\r\n", "200", false)]
    [InlineData($"POST {Path}TOKEN HTTP/1.1\r\n\r\n", "405", false)]
    [InlineData($"GET {Path}TOKEN/ HTTP/1.1\r\n\r\n", "404", false)]
    [InlineData($"GET {Path}unknown HTTP/1.1\r\n\r\n", "404", false)]
    [InlineData("GET /TOKEN HTTP/1.1\r\n\r\n", "404", false)]
    [InlineData($"GET {Path}TOKEN\r\n", "400", false)]
    [InlineData($"GET {Path}TOKEN?LONG HTTP/1.1\r\n\r\n", "400", false)]
    [InlineData($"GET {Path}TOKEN HTTP/1.1\r\nCookie: LONG\r\n\r\n", "200", true)]
    public async Task Only_a_well_formed_request_for_a_token_gets_its_response(
        string request,
        string status,
        bool proved
    )
    {
        var challenge = await _rig.SetAsync();

        var reply = await AskAsync(request.Replace("TOKEN", challenge.Token).Replace("LONG", new string('x', 9000)));

        Assert.StartsWith($"HTTP/1.1 {status} ", reply);
        Assert.EndsWith($"\r\n\r\n{(proved ? challenge.Value : "")}", reply);
    }

    [Fact]
    public async Task Another_nodes_challenge_is_answered_even_if_the_request_comes_in_pieces()
    {
        var theirs = SampleChallenges.For();
        await _rig.SetAsync();
        await _rig.Board.PostAsync(theirs, default);

        Assert.EndsWith(theirs.Value, await AskAsync("GE", $"T {Path}{theirs.Token} HTTP/1.1\r", "\n\r\n"));
    }

    [Fact]
    public async Task More_idle_connections_than_the_limit_do_not_shut_the_CA_out()
    {
        var challenge = await _rig.SetAsync();
        var idle = new List<Stream>();
        while (idle.Count < 520)
        {
            idle.Add(await _rig.ConnectAsync());
        }

        Assert.EndsWith(challenge.Value, await AskAsync($"GET {Path}{challenge.Token} HTTP/1.1\r\n\r\n"));
        await Assert.ThrowsAnyAsync<IOException>(() => idle[0].ReadExactlyAsync(new byte[1]).AsTask());
        idle.ForEach(stream => stream.Dispose());
    }

    private async Task<string> AskAsync(params string[] pieces)
    {
        using var reader = new StreamReader(await _rig.ConnectAsync());
        foreach (var piece in pieces)
        {
            await reader.BaseStream.WriteAsync(Encoding.ASCII.GetBytes(piece));
            await Task.Delay(10);
        }

        return await reader.ReadToEndAsync();
    }
}
