using System.Text;
using System.Text.Json.Nodes;
using Certwright.Shared;
using Certwright.Storage.FileSystem.Files;
using Microsoft.Extensions.Logging;

namespace Certwright.Storage.FileSystem.Manager;

/// <summary>
/// Edits config.json. The edits that arrive during one rewrite share the next, and each succeeds or fails alone.
/// </summary>
internal sealed class ConfigWriter(string path, ILogger logger)
{
    private readonly Lock _lock = new();
    private List<Edit> _waiting = [];
    private bool _running;

    /// <summary>
    /// Refuses settings that would make the file unreadable, before they can spoil a rewrite that others share.
    /// </summary>
    public static void CheckStorable(JsonObject settings, string owner) =>
        JsonFile.Parse(
            Encoding.UTF8.GetBytes($"{{\"sites\":[{settings.ToJsonString()}]}}"),
            $"the settings for {owner}",
            null
        );

    /// <summary>
    /// Queues an edit, which must change nothing if it throws. Cancellation withdraws one that has not begun.
    /// </summary>
    public async Task EditAsync(Action<ConfigDocument> apply, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        var edit = new Edit(apply);
        lock (_lock)
        {
            _waiting.Add(edit);
            if (!_running)
            {
                _running = true;
                _ = Disk.OffPoolAsync(Drain);
            }
        }

        using var registration = cancellationToken.Register(() =>
        {
            if (edit.TryTake())
            {
                edit.Done.TrySetCanceled(cancellationToken);
            }
        });
        await edit.Done.Task.ConfigureAwait(false);
    }

    private void Drain()
    {
        while (true)
        {
            List<Edit> edits;
            lock (_lock)
            {
                edits = _waiting;
                _waiting = [];
                if (edits.Count == 0)
                {
                    _running = false;
                    return;
                }
            }

            try
            {
                // This thread is the writer's own, so waiting here holds up nobody.
                var editing = JsonFile.EditAsync(path, root => Apply(root, edits), CancellationToken.None);
                if (editing.GetAwaiter().GetResult() is { } copy)
                {
                    logger.CommentsDropped(path, copy);
                }

                edits.ForEach(edit => edit.Succeed());
            }
            catch (Exception e)
            {
                edits.ForEach(edit => edit.Done.TrySetException(e));
            }
        }
    }

    private bool Apply(JsonObject root, List<Edit> edits)
    {
        Disk.DeleteStaleTemporaries(Path.GetDirectoryName(path)!);
        var document = new ConfigDocument(root, path);
        edits.ForEach(edit => edit.ApplyTo(document));
        return document.Finish();
    }

    private sealed class Edit(Action<ConfigDocument> apply)
    {
        private int _taken;
        private bool _applied;

        public TaskCompletionSource Done { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public bool TryTake() => Interlocked.Exchange(ref _taken, 1) == 0;

        public void ApplyTo(ConfigDocument document)
        {
            try
            {
                if (TryTake())
                {
                    apply(document);
                    _applied = true;
                }
            }
            catch (CertwrightException e)
            {
                Done.TrySetException(e);
            }
        }

        public void Succeed() => _ = _applied && Done.TrySetResult();
    }
}
