using System.Text.Json.Nodes;
using Certwright.Configuration;
using Certwright.Gateway.Relays;
using Certwright.Gateway.Routing;
using Certwright.Gateway.Settings;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Certwright.Gateway;

/// <summary>The routes in force. An edit applies whole or not at all.</summary>
internal sealed partial class LiveRoutes(CertwrightEngine engine, Relay relay, Backends backends)
    : IHostedService,
        IDisposable
{
    private readonly EngineParts parts = engine.Parts;
    private readonly ILogger logger = engine.Parts.Logs.CreateLogger("Certwright.Gateway");
    private readonly ForwardedPorts ports = new(relay, backends, engine.Parts.Time);
    private readonly Lock gate = new();
    private volatile RouteTable table = new(new(), new([]));
    private ConfigSnapshot? applied;
    private bool stopped;

    public RouteTable Table => table;

    /// <exception cref="CertwrightException">The routes are wrong, or a port cannot be opened.</exception>
    public Task StartAsync(CancellationToken cancellationToken)
    {
        lock (gate)
        {
            parts.Config.Changed += Reload;
            Apply(parts.Config.Latest);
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
        lock (gate)
        {
            parts.Config.Changed -= Reload;
            stopped = true;
            ports.Dispose();
        }
    }

    private void Reload(ConfigSnapshot config)
    {
        lock (gate)
        {
            try
            {
                if (!stopped && !(IsSame(config, "routes") && IsSame(config, "gateway")))
                {
                    Apply(config);
                    LogReloaded();
                }
            }
            catch (CertwrightException e)
            {
                parts.Events.Warn(
                    null,
                    $"The routes were not reloaded, and the last good ones stay in force.\n{e.Message} {e.Remedy}".TrimEnd()
                );
            }
        }
    }

    private bool IsSame(ConfigSnapshot config, string key) => JsonNode.DeepEquals(config.Root[key], applied?.Root[key]);

    private void Apply(ConfigSnapshot config)
    {
        var read = new RouteReader(parts, config);
        if (read.Problems.Count > 0)
        {
            throw new ConfigException(read.Problems);
        }

        try
        {
            ports.Follow(read.Table);
        }
        catch (CertwrightException)
        {
            ports.Follow(table);
            throw;
        }

        (table, applied) = (read.Table, config);
    }

    [LoggerMessage(Level = LogLevel.Information, Message = "The routes were reloaded.")]
    private partial void LogReloaded();
}
