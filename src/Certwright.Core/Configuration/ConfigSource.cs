using System.Text.Json.Nodes;
using Certwright.Shared;

namespace Certwright.Configuration;

/// <summary>Loads the config, and keeps the last good one when an edit is bad.</summary>
internal sealed class ConfigSource(EngineParts engine) : IDisposable
{
    private static readonly TimeSpan RetryRefused = TimeSpan.FromSeconds(30);

    private readonly SemaphoreSlim loading = new(1);
    private volatile ConfigSnapshot? current;
    private ConfigSnapshot? early;
    private (DateTime, long)? stamp;
    private bool hadFile;
    private string? refused;
    private long triedAt;

    public event Action<ConfigSnapshot>? Changed;

    /// <summary>The config in force, or before the first load, what the file and the host say without the manager.</summary>
    public ConfigSnapshot Latest => current ?? (early ??= Build(ReadFile(), null));

    /// <summary>An edit that was refused is tried again now and then, since the mend may be a secret's file or a plugin.</summary>
    public bool FileHasChanged =>
        stamp != Stamp() || (refused is not null && engine.Time.GetElapsedTime(triedAt) > RetryRefused);

    /// <exception cref="ConfigException">There has never been a good config.</exception>
    public ValueTask<ConfigSnapshot> GetAsync(CancellationToken cancellationToken) =>
        current is { } loaded ? new(loaded) : new(ReloadAsync(cancellationToken));

    /// <summary>Reads the config again. When that fails and there is a good one, it warns and gives that.</summary>
    public async Task<ConfigSnapshot> ReloadAsync(CancellationToken cancellationToken)
    {
        await loading.WaitAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            (stamp, triedAt) = (Stamp(), engine.Time.GetTimestamp());
            var next = await ReadAsync(cancellationToken).ConfigureAwait(false);
            Adopt(ReasonsToRefuse(next) is { Count: > 0 } problems ? throw new ConfigException(problems) : next);
        }
        catch (CertwrightException e) when (current is not null)
        {
            if (refused != e.Message)
            {
                engine.Events.Warn(
                    null,
                    $"The config was not reloaded, and the last good one stays in force.\n{refused = e.Message}"
                );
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

    public ConfigSnapshot Build(JsonObject root, JsonObject? kept) =>
        new(root, engine.Paths.ConfigFile, kept, engine.Options.Defaults, engine.References);

    public void Dispose() => loading.Dispose();

    // At the start a wrong module costs only the sites that use it; in an edit it would take away a store or challenge that works.
    private IReadOnlyList<ConfigProblem> ReasonsToRefuse(ConfigSnapshot next) =>
        current is null ? next.Problems
        : hadFile && !File.Exists(engine.Paths.ConfigFile)
            ? [new(next.Location, "The file is gone. Put it back, or restart to do without it.")]
        : JsonNode.DeepEquals(current.DefaultsJson, next.DefaultsJson) ? next.Problems
        : [.. engine.Validator.OfDefaults(next).Except(engine.Validator.OfDefaults(current))];

    private void Adopt(ConfigSnapshot next)
    {
        (refused, hadFile) = (null, stamp is not null);
        var before = current;
        if (
            before is null
            || !JsonNode.DeepEquals(before.Root, next.Root)
            || !JsonNode.DeepEquals(before.DefaultsJson, next.DefaultsJson)
        )
        {
            engine.Plugins.Guard.Timeout = next.Defaults.PluginTimeout;
            current = next;

            // The file may have been edited while the manager was down, after routes and listeners were made from it.
            if (before is not null || (early is not null && !JsonNode.DeepEquals(early.Root, next.Root)))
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
