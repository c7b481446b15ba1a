using System.Text.Json.Nodes;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Plugins;
using Certwright.Shared;
using Certwright.Storage;

namespace Certwright.Sites;

/// <summary>
/// Loads the config from its file, the manager and the host, and keeps the last good one when an edit is bad.
/// </summary>
internal sealed class ConfigSource(
    CertwrightOptions options,
    ConfigPaths paths,
    PluginContext context,
    References references,
    ManagerProvider managers,
    ConfigValidator validator,
    PluginGuard guard,
    MisplacedKeyWarnings places,
    EventBus events,
    TimeProvider time
) : IConfigSource, IDisposable
{
    private static readonly TimeSpan RetryRefusedAfter = TimeSpan.FromSeconds(30);

    private readonly SemaphoreSlim _loading = new(1);
    private volatile ConfigSnapshot? _current;
    private ConfigSnapshot? _beforeFirstLoad;
    private FileStamp? _stamp;
    private HostSection? _section;
    private bool _hadFile;
    private string? _lastRefusal;
    private long _triedAt;

    public event Action<ConfigSnapshot>? Changed;

    public ConfigPaths Paths => paths;

    public PluginContext Context => context;

    public ConfigSnapshot Latest => _current ?? (_beforeFirstLoad ??= Build(ReadFile(), kept: null));

    public bool NeedsReload => _stamp != ReadStamp() || _section != options.Section() || ShouldRetryRefused;

    // The fix for an edit that was refused may be elsewhere: in a secret's file, or a plugin.
    private bool ShouldRetryRefused => _lastRefusal is not null && time.GetElapsedTime(_triedAt) > RetryRefusedAfter;

    public ValueTask<ConfigSnapshot> GetAsync(CancellationToken cancellationToken) =>
        _current is { } loaded ? new(loaded) : new(ReloadAsync(cancellationToken));

    public async ValueTask<SitePlan> PlanForAsync(Site site, CancellationToken cancellationToken) =>
        (await GetAsync(cancellationToken).ConfigureAwait(false)).PlanFor(site);

    public async Task<ConfigSnapshot> ReloadAsync(CancellationToken cancellationToken)
    {
        await _loading.WaitAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            _stamp = ReadStamp();
            _section = options.Section();
            _triedAt = time.GetTimestamp();
            var next = await ReadAsync(cancellationToken).ConfigureAwait(false);
            if (ReasonsToRefuse(next) is { Count: > 0 } problems)
            {
                throw new ConfigException(problems);
            }

            return Adopt(next);
        }
        catch (CertwrightException e) when (_current is { } lastGood)
        {
            WarnOfRefusal(e.Message);
            return lastGood;
        }
        finally
        {
            _loading.Release();
        }
    }

    public async Task<ConfigSnapshot> ReadAsync(CancellationToken cancellationToken)
    {
        var root = ReadFile();
        return Build(root, await managers.GetKeptDefaultsAsync(cancellationToken).ConfigureAwait(false));
    }

    public Binder CreateBinder() => new(references);

    public JsonObject ReadFile() => JsonFile.Read(paths.ConfigFile, skip: "sites") ?? JsonFile.NewObject();

    public ConfigSnapshot Build(JsonObject root, JsonObject? kept) =>
        new(root, paths.ConfigFile, kept, options, references);

    public void Dispose() => _loading.Dispose();

    private static bool SaysTheSame(ConfigSnapshot one, ConfigSnapshot other) =>
        JsonNode.DeepEquals(one.Root, other.Root)
        && one.Listen.ProxyProtocol.SequenceEqual(other.Listen.ProxyProtocol)
        && JsonNode.DeepEquals(one.DefaultsJson, other.DefaultsJson);

    private IReadOnlyList<ConfigProblem> ReasonsToRefuse(ConfigSnapshot next)
    {
        // At the start, a wrong module costs only the sites that use it.
        if (_current is not { } current)
        {
            return next.Problems;
        }

        if (_hadFile && !File.Exists(paths.ConfigFile))
        {
            return [new(next.Location, "The file is gone. Put it back, or restart to do without it.")];
        }

        if (JsonNode.DeepEquals(current.DefaultsJson, next.DefaultsJson))
        {
            return next.Problems;
        }

        // In an edit, it would take away a store or challenge that works.
        return [.. validator.OfDefaults(next).Except(validator.OfDefaults(current))];
    }

    /// <summary>Gives the config that is in force afterwards.</summary>
    private ConfigSnapshot Adopt(ConfigSnapshot next)
    {
        _lastRefusal = null;
        _hadFile = _stamp is not null;
        var before = _current;
        if (before is not null && SaysTheSame(before, next))
        {
            return before;
        }

        guard.Timeout = next.Defaults.PluginTimeout;
        _current = next;
        places.Check(next);

        // The file may have been edited while the manager was down, after routes and listeners were made from it.
        var editedBeforeFirstLoad = _beforeFirstLoad is { } early && !JsonNode.DeepEquals(early.Root, next.Root);
        if (before is not null || editedBeforeFirstLoad)
        {
            Changed?.Invoke(next);
        }

        return next;
    }

    private void WarnOfRefusal(string cause)
    {
        if (_lastRefusal != cause)
        {
            _lastRefusal = cause;
            events.Warn(null, $"The config was not reloaded, and the last good one stays in force.\n{cause}");
        }
    }

    private FileStamp? ReadStamp()
    {
        var link = new FileInfo(paths.ConfigFile);
        var file = link.LinkTarget is null ? link : link.ResolveLinkTarget(returnFinalTarget: true) as FileInfo;
        return file is { Exists: true } ? new(file.LastWriteTimeUtc, file.Length) : null;
    }

    private sealed record FileStamp(DateTime WrittenAt, long Length);
}
