using System.Text.Json.Nodes;
using Certwright.Shared;

namespace Certwright.Configuration;

/// <summary>Loads the config, and keeps the last good one when an edit is bad.</summary>
internal sealed class ConfigSource(EngineParts engine) : IDisposable
{
    private readonly SemaphoreSlim loading = new(1);
    private volatile ConfigSnapshot? current;
    private (DateTime, long)? stamp;
    private string? refused;

    public event Action<ConfigSnapshot>? Changed;

    /// <summary>The config in force, or before the first load, what the file and the host say without the manager.</summary>
    public ConfigSnapshot Latest => current ?? (field ??= Build(ReadFile(), null));

    public bool FileHasChanged => stamp != Stamp();

    /// <exception cref="ConfigException">There has never been a good config.</exception>
    public ValueTask<ConfigSnapshot> GetAsync(CancellationToken cancellationToken) => current is { } loaded ? new(loaded) : new(ReloadAsync(cancellationToken));

    /// <summary>Reads the config again. When that fails and there is a good one, it warns and gives that.</summary>
    public async Task<ConfigSnapshot> ReloadAsync(CancellationToken cancellationToken)
    {
        await loading.WaitAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            stamp = Stamp();
            var next = await ReadAsync(cancellationToken).ConfigureAwait(false);
            Adopt(next.Problems.Count == 0 ? next : throw new ConfigException(next.Problems));
        }
        catch (CertwrightException e) when (current is not null)
        {
            if (refused != e.Message)
            {
                engine.Events.Warn(null, $"The config was not reloaded, and the last good one stays in force.\n{refused = e.Message}");
            }
        }
        finally
        {
            loading.Release();
        }

        return current!;
    }

    /// <summary>The config as it is on disk now, with its problems, without putting it in force.</summary>
    public async Task<ConfigSnapshot> ReadAsync(CancellationToken cancellationToken) =>
        Build(ReadFile(), await engine.Sites.GetKeptDefaultsAsync(cancellationToken).ConfigureAwait(false));

    public JsonObject ReadFile() => JsonFile.Read(engine.Paths.ConfigFile, skip: "sites") ?? JsonFile.NewObject();

    public ConfigSnapshot Build(JsonObject root, JsonObject? kept) => new(root, engine.Paths.ConfigFile, kept, engine.Options.Defaults, engine.References);

    public void Dispose() => loading.Dispose();

    private void Adopt(ConfigSnapshot next)
    {
        refused = null;
        var before = current;
        if (before is null || !JsonNode.DeepEquals(before.Root, next.Root) || !JsonNode.DeepEquals(before.DefaultsJson, next.DefaultsJson))
        {
            engine.Plugins.Guard.Timeout = next.Defaults.PluginTimeout;
            current = next;
            if (before is not null)
            {
                Changed?.Invoke(next);
            }
        }
    }

    private (DateTime, long)? Stamp()
    {
        var link = new FileInfo(engine.Paths.ConfigFile);
        var file = link.LinkTarget is null ? link : link.ResolveLinkTarget(returnFinalTarget: true) as FileInfo;
        return file is { Exists: true } ? (file.LastWriteTimeUtc, file.Length) : null;
    }
}
