using System.Collections.Concurrent;
using Certwright.Sites;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;

namespace Certwright.Gateway.Tests.Support;

/// <summary>One gateway for all tests, each of which gives it routes by editing config.json while it runs.</summary>
public sealed class FrontDoor : IAsyncLifetime
{
    public const string NoRoute = "no route";

    private readonly ConcurrentQueue<string> _warnings = [];
    private WebApplication _host;
    private int _edits;

    public Setup Setup { get; } = new();

    public EchoApp App { get; } = new();

    public HttpClient Client { get; private set; }

    private CertwrightEngine Engine => _host.Services.GetRequiredService<CertwrightEngine>();

    public async Task InitializeAsync()
    {
        Setup.Save("[]");
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.Services.AddCertwright(options => options.ConfigDirectory = Setup.ConfigFolder).AddGateway();
        builder.WebHost.UseKestrelCore().UseCertwright();
        _host = builder.Build();
        _host.UseGateway().Run(context => context.Response.WriteAsync(NoRoute));
        Engine.Notified += raised => _warnings.Enqueue(raised is WarningEvent ? raised.Message : "");
        await Task.WhenAll(_host.StartAsync(), App.StartAsync());
        await Engine.GetAsync("a.example.test");
        Client = new(Setup.Handler());
    }

    /// <summary>Edits the config, and waits until the routes are in force.</summary>
    public async Task RouteAsync(string routes, string gateway = "{}") =>
        Assert.Null(await EditAsync($"[{routes}]", gateway));

    /// <summary>Edits the config, and gives the warning that refused the edit, if any.</summary>
    public async Task<string> EditAsync(string routes, string gateway = "{}")
    {
        var live = _host.Services.GetRequiredService<LiveRoutes>();
        var before = live.Table;
        _warnings.Clear();
        Setup.Save(routes, gateway.Insert(1, $"'edit': {++_edits},"));

        // The host would notice by itself, as the tests of the tool show, but only after a pause.
        await Engine.Part<ConfigSource>().ReloadAsync(default);
        return live.Table != before
            ? null
            : _warnings.First(warning => warning.Contains("not reloaded", StringComparison.Ordinal));
    }

    public Task<HttpResponseMessage> GetAsync(string path, string host = "a.example.test") =>
        Client.GetAsync(Setup.Url(path, host));

    public Task<string> ReadAsync(string path, string host = "a.example.test") =>
        Client.GetStringAsync(Setup.Url(path, host));

    public Task<HttpResponseMessage> SendAsync(
        HttpMethod method,
        string path,
        params (string Name, string Value)[] headers
    )
    {
        var request = new HttpRequestMessage(method, Setup.Url(path));
        Assert.All(headers, header => Assert.True(request.Headers.TryAddWithoutValidation(header.Name, header.Value)));
        return Client.SendAsync(request);
    }

    public async Task<string> LocationAsync(string path, string host = "a.example.test") =>
        (await GetAsync(path, host)).Headers.NonValidated["Location"].ToString();

    public async Task DisposeAsync()
    {
        Client?.Dispose();
        await _host.StopAsync();
        await _host.DisposeAsync();
        await App.DisposeAsync();
        Setup.Dispose();
    }
}

[CollectionDefinition(nameof(FrontDoor))]
public sealed class SharedFrontDoor : ICollectionFixture<FrontDoor>;
