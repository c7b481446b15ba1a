using System.Collections.Concurrent;
using System.Security.Cryptography;

namespace Certwright.TestKit;

/// <summary>
/// One check's time with a plugin: its instances, the calls made so far, and what to undo afterwards.
/// </summary>
internal abstract class CheckRun<TPlugin>(Func<TPlugin> create, KitOptions options)
    where TPlugin : class
{
    /// <summary>No CA issues under <c>.invalid</c> (RFC 2606), so these names are nobody's.</summary>
    public const string KitDomain = "certwright-kit.invalid";

    private const int StepsShown = 4;

    private readonly ConcurrentQueue<string> _steps = new();
    private readonly ConcurrentStack<TPlugin> _instances = new();
    private readonly ConcurrentStack<(string What, Func<CancellationToken, Task> Undo)> _cleanUps = new();
    private TPlugin? _plugin;

    /// <summary>Sets this run's names apart from all others.</summary>
    public string Id { get; } = "k" + RandomNumberGenerator.GetHexString(10, lowercase: true);

    public TPlugin Plugin => _plugin ??= Create();

    public CancellationToken Token { get; set; }

    public IReadOnlyList<string> Steps => [.. _steps];

    public ConcurrentQueue<string> Notes { get; } = new();

    /// <summary>Whether a call to the plugin has ended without an exception.</summary>
    public bool HasWorked { get; private set; }

    public abstract IEnumerable<(string Name, bool Supported)> Features();

    public void Step(string step)
    {
        // Polling must not push the write that it waits for out of the report.
        step = Expect.Show(step);
        if (_steps.LastOrDefault() == step)
        {
            return;
        }

        _steps.Enqueue(step);
        if (_steps.Count > StepsShown)
        {
            _steps.TryDequeue(out _);
        }
    }

    public async Task CallAsync(string step, Func<CancellationToken, Task> call)
    {
        // A check that has timed out may wake later, and must write nothing after its clean-up.
        Token.ThrowIfCancellationRequested();
        Step(step);
        await call(Token).ConfigureAwait(false);
        HasWorked = true;
    }

    public async Task<T> CallAsync<T>(string step, Func<CancellationToken, Task<T>> call)
    {
        Token.ThrowIfCancellationRequested();
        Step(step);
        var result = await call(Token).ConfigureAwait(false);
        HasWorked = true;
        return result;
    }

    /// <summary>Gives the plugin's optional interface, or skips the check.</summary>
    public T Require<T>()
        where T : class => Plugin as T ?? throw new CheckSkippedException($"the plugin is no {typeof(T).Name}");

    /// <summary>A second instance, as on another node; the same one where instances share nothing.</summary>
    public TPlugin Peer() => options.Persistent ? Create() : Plugin;

    /// <summary>
    /// Disposes every instance, so that the next call reaches a new one; where instances share nothing, does nothing.
    /// </summary>
    public async Task RestartAsync()
    {
        if (options.Persistent)
        {
            await DisposeInstancesAsync().ConfigureAwait(false);
        }
    }

    public void RequirePersistence() => Expect.SkipIf(!options.Persistent, "the plugin keeps its data in memory");

    public void Defer(string what, Func<CancellationToken, Task> undo) => _cleanUps.Push((what, undo));

    /// <summary>
    /// Repeats an assertion until it holds, or fails with it once <see cref="KitOptions.SettleTimeout"/> is over.
    /// </summary>
    public async Task EventuallyAsync(Func<Task> assertion)
    {
        var start = options.TimeProvider.GetTimestamp();
        for (var pause = 20; ; pause = Math.Min(pause * 2, 1000))
        {
            // Only a try that began after the deadline is the last, so a stalled machine fails nobody.
            var last = options.TimeProvider.GetElapsedTime(start) > options.SettleTimeout;
            try
            {
                await assertion().ConfigureAwait(false);
                return;
            }
            catch (CheckFailedException) when (!last)
            {
                await Task.Delay(TimeSpan.FromMilliseconds(pause), options.TimeProvider, Token).ConfigureAwait(false);
            }
        }
    }

    /// <summary>
    /// Runs calls on threads of their own, since a plugin that never yields would otherwise see them one by one.
    /// </summary>
    public async Task TogetherAsync(int count, Func<int, Task> call)
    {
        _ = Plugin;
        using var gate = new Barrier(count);
        await Task.WhenAll(Enumerable.Range(0, count).Select(StartOnOwnThread)).ConfigureAwait(false);

        Task StartOnOwnThread(int i) =>
            Task
                .Factory.StartNew(
                    () => CallWithTheOthers(i),
                    CancellationToken.None,
                    TaskCreationOptions.LongRunning,
                    TaskScheduler.Default
                )
                .Unwrap();

        Task CallWithTheOthers(int i)
        {
            gate.SignalAndWait(Token);
            return call(i);
        }
    }

    public async Task CleanUpAsync(CancellationToken cancellationToken)
    {
        while (_cleanUps.TryPop(out var cleanUp))
        {
            try
            {
                cancellationToken.ThrowIfCancellationRequested();
                await Task.Run(() => cleanUp.Undo(cancellationToken), cancellationToken)
                    .WaitAsync(cancellationToken)
                    .ConfigureAwait(false);
            }
            catch (Exception e)
            {
                Notes.Enqueue($"{Expect.Show(cleanUp.What)} may be left behind ({Expect.Show(e)})");
            }
        }
    }

    public async Task DisposeInstancesAsync()
    {
        _plugin = null;
        while (_instances.TryPop(out var instance))
        {
            Step("dispose the plugin");
            if (instance is IAsyncDisposable disposable)
            {
                await disposable.DisposeAsync().ConfigureAwait(false);
            }
            else
            {
                (instance as IDisposable)?.Dispose();
            }
        }
    }

    private TPlugin Create()
    {
        Step("create the plugin");
        var instance = create();
        Expect.That(instance is not null, "a plugin", "null");
        _instances.Push(instance);
        return instance;
    }
}
