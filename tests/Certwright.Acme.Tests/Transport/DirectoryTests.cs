using System.Text.Json.Nodes;
using static Certwright.Acme.Tests.ScriptedCa;

namespace Certwright.Acme.Tests;

public sealed class DirectoryTests : IDisposable
{
    private readonly ScriptedCa _ca = new();

    public void Dispose() => _ca.Dispose();

    [Fact]
    public async Task Callers_share_one_fetch_a_day_which_outlives_the_one_who_started_it()
    {
        var answer = new TaskCompletionSource();
        _ca.Hold = (_, token) => answer.Task.WaitAsync(token);
        using var impatient = new CancellationTokenSource();
        var first = _ca.Client.GetDirectoryAsync(impatient.Token);
        var others = Task.WhenAll(Enumerable.Range(0, 20).Select(_ => _ca.Client.GetDirectoryAsync()));

        await impatient.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => first);
        answer.SetResult();
        await others;
        _ca.Time.Advance(TimeSpan.FromHours(23));
        await _ca.Client.GetDirectoryAsync();
        Assert.Single(_ca.Calls);

        _ca.Time.Advance(TimeSpan.FromHours(2));
        await _ca.Client.GetDirectoryAsync();
        Assert.Equal(2, _ca.Calls.Count);
    }

    [Fact]
    public async Task A_failure_is_not_remembered()
    {
        _ca.On("/dir", _ => throw new HttpRequestException(HttpRequestError.ConnectionError), _ => Json(_ca.Directory));
        _ca.On("/order", _ => Order("ready"));

        var error = await Assert.ThrowsAsync<AcmeException>(() => _ca.Account.GetOrderAsync(new($"{Root}/order")));

        Assert.True(error.IsTransient);
        Assert.Equal(AcmeStatus.Ready, (await _ca.Account.GetOrderAsync(new($"{Root}/order"))).Status);
    }

    [Fact]
    public async Task Unknown_entries_are_ignored()
    {
        _ca.Directory["xK9"] = 7;
        _ca.Directory["meta"] = JsonNode.Parse(
            """{"later":[{}],"website":3,"caaIdentities":["ca.test"],"externalAccountRequired":true,"profiles":{"short":"Six days","odd":{}}}"""
        );

        var directory = await _ca.Client.GetDirectoryAsync();

        Assert.Equal(["ca.test"], directory.CaaIdentities);
        Assert.Equal("Six days", directory.Profiles["short"]);
        Assert.True(directory.ExternalAccountRequired);
    }

    [Theory]
    [InlineData("<html>", "not JSON")]
    [InlineData("[]", "not a JSON object")]
    [InlineData("{}", "not a directory")]
    [InlineData("""{"newNonce":"\ud800"}""", "not JSON")]
    [InlineData("""{"new-reg":"https://ca.test/reg"}""", "v1 is retired")]
    public async Task What_is_not_a_directory_is_named(string body, string message)
    {
        _ca.On("/dir", _ => Text(body));

        Assert.Contains(
            message,
            (await Assert.ThrowsAsync<AcmeException>(() => _ca.Client.GetDirectoryAsync())).Message
        );
    }

    [Fact]
    public async Task The_user_agent_carries_the_hosts_name_as_one_line()
    {
        await _ca.Client.GetDirectoryAsync();

        Assert.StartsWith("shop/2.0__X: y Certwright/", Assert.Single(_ca.Calls).UserAgent);
    }

    [Theory]
    [InlineData("http://localhost:1/dir", true)]
    [InlineData("http://[::1]:1/dir", true)]
    [InlineData("http://ca.localhost/dir", true)]
    [InlineData("http://ca.test/dir", false)]
    [InlineData("http://localhost.ca.test/dir", false)]
    [InlineData("ftp://localhost/dir", false)]
    public void Plain_http_is_only_for_this_machine(string url, bool allowed) =>
        Assert.Equal(
            allowed,
            Record.Exception(() => new AcmeClient(new() { DirectoryUrl = new(url), HttpHandler = _ca }).Dispose())
                is not ArgumentException
        );

    [Fact]
    public async Task A_secure_CA_cannot_send_the_client_to_plain_http()
    {
        _ca.Directory["newOrder"] = "http://localhost/new-order";

        Assert.Contains(
            "not an https URL",
            (await Assert.ThrowsAsync<AcmeException>(() => _ca.Account.CreateOrderAsync(OneName))).Message
        );
        Assert.Empty(_ca.CallsTo("/new-order"));
    }
}
