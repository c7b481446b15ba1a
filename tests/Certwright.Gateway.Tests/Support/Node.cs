using System.Collections.Concurrent;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace Certwright.Gateway.Tests.Support;

/// <summary>
/// A gateway of a test's own, in this process and on the local CA. With no route, it answers with its label.
/// </summary>
public sealed class Node(string label) : IAsyncDisposable, ILoggerProvider, ILogger
{
    private readonly ConcurrentQueue<string> _log = [];
    private readonly JsonObject _config = [];
    private WebApplication _host;

    public Setup Setup { get; } = new();

    public string Log => string.Join('\n', _log);

    public CertwrightEngine Engine => _host.Services.GetRequiredService<CertwrightEngine>();

    /// <summary>Starts on a config with these members. Single quotes stand for double ones.</summary>
    public async Task StartAsync(string members)
    {
        Save(
            $$"""
            'defaults': { 'directoryUrl': 'local', 'agreeToTerms': true, 'selfCheck': 'off' },
            'listen': { 'http': '127.0.0.1:{{Setup.HttpPort}}', 'https': '127.0.0.1:{{Setup.HttpsPort}}' },
            {{members}}
            """
        );
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.Logging.AddProvider(this).SetMinimumLevel(LogLevel.Debug).AddFilter("Microsoft", LogLevel.Warning);
        builder.Services.AddCertwright(options => options.ConfigDirectory = Setup.ConfigFolder).AddGateway();
        builder.WebHost.UseKestrelCore().UseCertwright();
        _host = builder.Build();
        _host.UseGateway().Run(context => context.Response.WriteAsync(label));
        await _host.StartAsync();
    }

    /// <summary>Replaces these members of the config, which is in force on return.</summary>
    public async Task EditAsync(string members)
    {
        Save(members);
        await Engine.Config.ReloadAsync(default);
    }

    public async Task WaitForLogAsync(string text, int times = 1)
    {
        try
        {
            await Eventually.TrueAsync(() => Log.AsSpan().Count(text) >= times);
        }
        catch (TimeoutException)
        {
            Assert.Fail($"The {label} did not log '{text}'. Its log:\n{Log}");
        }
    }

    public async ValueTask DisposeAsync()
    {
        if (_host is not null)
        {
            await _host.StopAsync();
            await _host.DisposeAsync();
        }

        Setup.Dispose();
    }

    ILogger ILoggerProvider.CreateLogger(string categoryName) => this;

    IDisposable ILogger.BeginScope<TState>(TState state) => null;

    bool ILogger.IsEnabled(LogLevel logLevel) => true;

    void ILogger.Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception exception,
        Func<TState, Exception, string> formatter
    ) => _log.Enqueue($"{logLevel}: {formatter(state, exception)} {exception}");

    void IDisposable.Dispose() { }

    private void Save(string members)
    {
        foreach (var (key, value) in JsonNode.Parse($"{{{members}}}".Replace('\'', '"')).AsObject())
        {
            _config[key] = value?.DeepClone();
        }

        var saved = Setup.Folder.Write("greenlock.d/config.new", _config.ToJsonString());
        File.Move(saved, Setup.Folder["greenlock.d/config.json"], overwrite: true);
    }
}
