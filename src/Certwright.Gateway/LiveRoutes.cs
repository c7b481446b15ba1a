using System.Runtime.CompilerServices;
using System.Text.Json.Nodes;
using Certwright.Configuration;
using Certwright.Gateway.Relays;
using Certwright.Gateway.Routing;
using Certwright.Gateway.Settings;
using Certwright.Gateway.Socks;
using Certwright.Hosting;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Certwright.Gateway;

/// <summary>The routes in force. An edit applies whole or not at all.</summary>
internal sealed partial class LiveRoutes(CertwrightEngine engine, Relay relay, Socks5Server socks, Backends backends)
    : IHostedService,
        IDisposable
{
    private readonly IConfigSource _configSource = engine.Config;
    private readonly IReporter _reporter = engine.Reporter;
    private readonly ILogger _logger = engine.Reporter.Logs.CreateLogger("Certwright.Gateway");
    private readonly ForwardedPorts _ports = new(relay, socks, backends, engine.Time);
    private readonly Lock _gate = new();
    private volatile RouteTable _table = new(new(), new([]));
    private TaskCompletionSource _replaced = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private ConfigSnapshot? _applied;
    private bool _stopped;

    public RouteTable Table => _table;

    public string? OriginOf(Site site) => SiteExtras.OriginOf(site, _configSource.Latest);

    /// <summary>Gives the table in force, and then the latest whenever it has been replaced.</summary>
    public async IAsyncEnumerable<RouteTable> FollowAsync([EnumeratorCancellation] CancellationToken stop)
    {
        while (true)
        {
            var replaced = Volatile.Read(ref _replaced).Task;
            yield return _table;
            await replaced.WaitAsync(stop).ConfigureAwait(false);
        }
    }

    /// <exception cref="CertwrightException">The routes are wrong, or a port cannot be opened.</exception>
    public Task StartAsync(CancellationToken cancellationToken)
    {
        lock (_gate)
        {
            _configSource.Changed += Reload;
            Apply(_configSource.Latest);
        }

        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken)
    {
        Dispose();
        return Task.CompletedTask;
    }

    public void Dispose()
    {
        lock (_gate)
        {
            _configSource.Changed -= Reload;
            _stopped = true;
            _ports.Dispose();
        }
    }

    private void Reload(ConfigSnapshot config)
    {
        lock (_gate)
        {
            try
            {
                if (!_stopped && !Array.TrueForAll(RouteReader.Sections, key => IsSame(config, key)))
                {
                    Apply(config);
                    LogReloaded();
                }
            }
            catch (CertwrightException e)
            {
                _reporter.Warn(
                    $"The routes were not reloaded, and the last good ones stay in force.\n{e.Message} {e.Remedy}".TrimEnd()
                );
            }
        }
    }

    private bool IsSame(ConfigSnapshot config, string key) =>
        JsonNode.DeepEquals(config.Root[key], _applied?.Root[key]);

    private void Apply(ConfigSnapshot config)
    {
        var read = new RouteReader(_configSource, _reporter, config);
        if (read.Problems.Count > 0)
        {
            throw new ConfigException(read.Problems);
        }

        try
        {
            _ports.Follow(read.Table);
        }
        catch (CertwrightException)
        {
            _ports.Follow(_table);
            throw;
        }

        (_table, _applied) = (read.Table, config);
        Interlocked.Exchange(ref _replaced, new(TaskCreationOptions.RunContinuationsAsynchronously)).SetResult();
    }

    [LoggerMessage(Level = LogLevel.Information, Message = "The routes were reloaded.")]
    private partial void LogReloaded();
}
