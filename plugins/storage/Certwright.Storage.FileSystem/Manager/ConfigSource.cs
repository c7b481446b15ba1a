using System.Security.Cryptography;
using System.Text.Json.Nodes;
using Certwright.Shared;
using Certwright.Storage.FileSystem.Files;
using Microsoft.Extensions.Logging;

namespace Certwright.Storage.FileSystem.Manager;

/// <summary>What config.json held when it was last good. Nothing changes it once it is built.</summary>
internal sealed record ConfigSnapshot(
    SiteIndex Sites,
    JsonObject Defaults,
    IReadOnlyList<ConfigProblem> Problems,
    IReadOnlySet<DomainName> Refused
)
{
    /// <summary>Why the file as it is now was not taken.</summary>
    public IReadOnlyList<ConfigProblem> Rejection { get; init; } = [];
}

/// <summary>Follows config.json. While the file is unchanged, a look costs one stat.</summary>
internal sealed class ConfigSource(string path, ChangeHub changes, ILogger logger)
{
    private const int MostNamed = 50;

    private readonly Lock _loading = new();
    private volatile State? _state;

    /// <exception cref="ConfigException">The file is bad, and has never been good.</exception>
    public ConfigSnapshot Current()
    {
        if (_state is { } state && state.Stamp == Stamp.Of(path))
        {
            return state.Snapshot;
        }

        lock (_loading)
        {
            var stamp = Stamp.Of(path);
            if (_state?.Stamp != stamp)
            {
                var before = _state?.Snapshot;
                _state = Load(stamp.IsSettled ? stamp : null);
                Announce(before, _state.Snapshot);
            }

            return _state.Snapshot;
        }
    }

    private State Load(Stamp? stamp)
    {
        var last = _state;
        string? digest = null;
        try
        {
            var bytes = TextFile.ReadUtf8(path, JsonFile.MaxBytes);
            digest = bytes is null ? "" : Convert.ToHexString(SHA256.HashData(bytes.Value.Span));
            if (digest == last?.Digest)
            {
                return last with { Stamp = stamp };
            }

            // Some editors save by deleting the file first, which must not take every site offline.
            if (bytes is null && last is { Snapshot.Sites.All.Count: > 0 })
            {
                const string Gone = "The file is gone. Put it back, or restart to go on without its sites.";
                throw new ConfigException(new ConfigProblem(new(path, "whole file"), Gone));
            }

            var root = bytes is { } content ? JsonFile.Parse(content, path, null) : JsonFile.NewObject();
            var document = new ConfigDocument(root, path);
            return new(
                new(document.Sites, ConfigShape.DefaultsOf(root), document.Problems, document.Refused.ToHashSet()),
                stamp,
                digest
            );
        }
        catch (ConfigException e) when (last is not null)
        {
            if (!e.Problems.SequenceEqual(last.Snapshot.Rejection))
            {
                logger.EditRefused(e.Message);
            }

            // Fixing permissions changes no stamp, so a file that could not be read is tried again.
            return new(last.Snapshot with { Rejection = e.Problems }, digest is null ? null : stamp, digest);
        }
    }

    private void Announce(ConfigSnapshot? before, ConfigSnapshot after)
    {
        if (before is null || before.Sites == after.Sites || !changes.IsWatched)
        {
            return;
        }

        var removed = before.Sites.All.Where(site => after.Sites[site.Subject] is null).ToList();
        if (removed.Count > 0)
        {
            var names = string.Join(", ", removed.Take(MostNamed)) + (removed.Count > MostNamed ? ", ..." : "");
            logger.SitesRemoved(path, removed.Count, names);
        }

        if (!JsonNode.DeepEquals(before.Defaults, after.Defaults))
        {
            changes.Publish(null);
            return;
        }

        var changed = after.Sites.All.Where(site =>
            before.Sites[site.Subject] is not { } old || !SiteEntry.AreAlike(old, site)
        );
        foreach (var site in changed.Concat(removed))
        {
            changes.Publish(site.Subject);
        }
    }

    private sealed record State(ConfigSnapshot Snapshot, Stamp? Stamp, string? Digest);

    private readonly record struct Stamp(string Target, DateTime Written, long Length)
    {
        /// <summary>
        /// Whether the next write must change the stamp. File times are coarse: milliseconds at best, two seconds at
        /// worst.
        /// </summary>
        public bool IsSettled =>
            Length >= -1
            && (DateTime.UtcNow - Written).Duration().TotalMilliseconds
                > (Written.Ticks % TimeSpan.TicksPerSecond == 0 ? 2_100 : 50);

        public static Stamp Of(string path)
        {
            try
            {
                var file = new FileInfo(path);
                if (file.Exists && file.Attributes.HasFlag(FileAttributes.ReparsePoint))
                {
                    file = file.ResolveLinkTarget(returnFinalTarget: true) as FileInfo ?? file;
                }

                return file.Exists ? new(file.FullName, file.LastWriteTimeUtc, file.Length) : new(path, default, -1);
            }
            catch (Exception e) when (Disk.IsFailure(e))
            {
                // Never settled, so the read that follows reports the cause.
                return new(path, default, -2);
            }
        }
    }
}
