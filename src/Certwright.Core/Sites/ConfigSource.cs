using System.Text.Json.Nodes;
using Certwright.Configuration;
using Certwright.Shared;

namespace Certwright.Sites;

/// <summary>Loads the config, and keeps the last good one when an edit is bad.</summary>
internal sealed class ConfigSource(EngineParts engine) : IDisposable
{
    private static readonly TimeSpan RetryRefused = TimeSpan.FromSeconds(30);

    private readonly SemaphoreSlim _loading = new(1);
    private volatile ConfigSnapshot? _current;
    private ConfigSnapshot? _early;
    private (DateTime, long)? _stamp;
    private bool _hadFile;
    private string? _refused;
    private long _triedAt;

    public event Action<ConfigSnapshot>? Changed;

    /// <summary>The config in force, or before the first load, what the file and the host say without the manager.</summary>
    public ConfigSnapshot Latest => _current ?? (_early ??= Build(ReadFile(), null));

    /// <summary>An edit that was refused is tried again now and then, since the mend may be a secret's file or a plugin.</summary>
    public bool FileHasChanged =>
        _stamp != Stamp() || (_refused is not null && engine.Time.GetElapsedTime(_triedAt) > RetryRefused);

    /// <exception cref="ConfigException">There has never been a good config.</exception>
    public ValueTask<ConfigSnapshot> GetAsync(CancellationToken cancellationToken) =>
        _current is { } loaded ? new(loaded) : new(ReloadAsync(cancellationToken));

    /// <summary>Reads the config again. When that fails and there is a good one, it warns and gives that.</summary>
    public async Task<ConfigSnapshot> ReloadAsync(CancellationToken cancellationToken)
    {
        await _loading.WaitAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            (_stamp, _triedAt) = (Stamp(), engine.Time.GetTimestamp());
            var next = await ReadAsync(cancellationToken).ConfigureAwait(false);
            Adopt(ReasonsToRefuse(next) is { Count: > 0 } problems ? throw new ConfigException(problems) : next);
        }
        catch (CertwrightException e) when (_current is not null)
        {
            if (_refused != e.Message)
            {
                engine.Events.Warn(
                    null,
                    $"The config was not reloaded, and the last good one stays in force.\n{_refused = e.Message}"
                );
            }
        }
        finally
        {
            _loading.Release();
        }

        return _current!;
    }

    /// <summary>The config as it is on disk now, with its problems, without putting it in force.</summary>
    public async Task<ConfigSnapshot> ReadAsync(CancellationToken cancellationToken) =>
        Build(ReadFile(), await engine.Sites.GetKeptDefaultsAsync(cancellationToken).ConfigureAwait(false));

    public JsonObject ReadFile() => JsonFile.Read(engine.Paths.ConfigFile, skip: "sites") ?? JsonFile.NewObject();

    public ConfigSnapshot Build(JsonObject root, JsonObject? kept) =>
        new(root, engine.Paths.ConfigFile, kept, engine.Options.Defaults, engine.References);

    public void Dispose() => _loading.Dispose();

    // At the start a wrong module costs only the sites that use it; in an edit it would take away a store or challenge that works.
    private IReadOnlyList<ConfigProblem> ReasonsToRefuse(ConfigSnapshot next) =>
        _current is null ? next.Problems
        : _hadFile && !File.Exists(engine.Paths.ConfigFile)
            ? [new(next.Location, "The file is gone. Put it back, or restart to do without it.")]
        : JsonNode.DeepEquals(_current.DefaultsJson, next.DefaultsJson) ? next.Problems
        : [.. engine.Validator.OfDefaults(next).Except(engine.Validator.OfDefaults(_current))];

    private void Adopt(ConfigSnapshot next)
    {
        (_refused, _hadFile) = (null, _stamp is not null);
        var before = _current;
        if (
            before is null
            || !JsonNode.DeepEquals(before.Root, next.Root)
            || !JsonNode.DeepEquals(before.DefaultsJson, next.DefaultsJson)
        )
        {
            engine.Plugins.Guard.Timeout = next.Defaults.PluginTimeout;
            _current = next;

            // The file may have been edited while the manager was down, after routes and listeners were made from it.
            if (before is not null || (_early is not null && !JsonNode.DeepEquals(_early.Root, next.Root)))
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
