using System.Reflection;
using Certwright.Configuration;
using Microsoft.Extensions.Logging;

namespace Certwright.Plugins;

/// <summary>
/// Keeps a plugin's trouble its own: every call has a deadline, and every failure names the module and holds no secret.
/// </summary>
internal sealed partial class PluginGuard(References references, TimeProvider time, ILogger logger)
{
    private static readonly TimeSpan DisposeTimeout = TimeSpan.FromSeconds(5);

    public TimeSpan Timeout { get; set; } = new EngineSettings().PluginTimeout;

    public T Run<T>(string module, string action, Func<T> call)
    {
        try
        {
            return call();
        }
        catch (Exception e) when (!Passes(e, CancellationToken.None))
        {
            throw Wrap(module, action, e);
        }
    }

    public async Task<T> RunAsync<T>(
        string module,
        string action,
        Func<CancellationToken, Task<T>> call,
        TimeSpan? timeout,
        CancellationToken cancellationToken
    )
    {
        using var deadline = new CancellationTokenSource(timeout ?? Timeout, time);
        using var linked = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, deadline.Token);
        var token = linked.Token;
        try
        {
            // On another thread, so that a plugin which blocks or ignores its token still cannot hold the caller.
            return await Task.Run(() => call(token), token).WaitAsync(token).ConfigureAwait(false);
        }
        catch (Exception e) when (!Passes(e, cancellationToken))
        {
            throw deadline.IsCancellationRequested
                ? TimedOut(module, action, timeout ?? Timeout)
                : Wrap(module, action, e);
        }
    }

    /// <summary>Waits for work that is under way and reports its own failures.</summary>
    public async Task<T> WaitAsync<T>(string module, string action, Task<T> work, CancellationToken cancellationToken)
    {
        try
        {
            return await work.WaitAsync(Timeout, time, cancellationToken).ConfigureAwait(false);
        }
        catch (TimeoutException) when (!work.IsFaulted)
        {
            throw TimedOut(module, action, Timeout);
        }
    }

    public async Task DisposeAsync(object instance)
    {
        try
        {
            await Task.Run(async () =>
                {
                    if (instance is IAsyncDisposable asynchronous)
                    {
                        await asynchronous.DisposeAsync().ConfigureAwait(false);
                    }
                    else
                    {
                        (instance as IDisposable)?.Dispose();
                    }
                })
                .WaitAsync(DisposeTimeout)
                .ConfigureAwait(false);
        }
        catch (Exception e)
        {
            LogNotStopped(instance.GetType().Name, references.Scrub(e.Message));
        }
    }

    /// <summary>
    /// Whether the exception is an answer that the contracts define, or the caller's own cancellation.
    /// </summary>
    public static bool Passes(Exception e, CancellationToken caller) =>
        e is NameTakenException or LeaseLostException or ConfigException or PluginException
        || (e is OperationCanceledException && caller.IsCancellationRequested);

    /// <summary>The cause is not kept as an inner exception, since its text may hold a secret.</summary>
    public PluginException Wrap(string module, string action, Exception e)
    {
        e = e is TargetInvocationException or TypeInitializationException ? e.GetBaseException() : e;
        if (logger.IsEnabled(LogLevel.Debug))
        {
            var detail = references.Scrub(e.ToString());
            LogFailure(module, detail);
        }

        var known = e as CertwrightException;
        var cause = known is null ? $"{e.Message} ({e.GetType().Name})" : e.Message;
        return new($"{module} could not {action}: {references.Scrub(cause)}")
        {
            Remedy = known?.Remedy is { } remedy ? references.Scrub(remedy) : null,
            RetryAt = known?.RetryAt,
        };
    }

    private static PluginException TimedOut(string module, string action, TimeSpan timeout) =>
        new($"{module} did not {action} within {Durations.Format(timeout)}.")
        {
            Remedy = "Check the service behind it, or raise pluginTimeout.",
        };

    [LoggerMessage(Level = LogLevel.Debug, Message = "{Module} threw {Detail}")]
    private partial void LogFailure(string module, string detail);

    [LoggerMessage(Level = LogLevel.Warning, Message = "{Plugin} did not stop cleanly: {Cause}")]
    private partial void LogNotStopped(string plugin, string cause);
}
