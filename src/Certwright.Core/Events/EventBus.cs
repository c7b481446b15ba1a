using BitFaster.Caching.Lru;
using Certwright.Configuration;
using Microsoft.Extensions.Logging;

namespace Certwright.Events;

/// <summary>Logs each event and hands it to the subscribers, none of which can fail a job.</summary>
internal sealed partial class EventBus(References references, TimeProvider time, ILoggerFactory logs)
{
    private readonly ILogger _logger = logs.CreateLogger("Certwright");
    private readonly Lazy<ClassicLru<string, object>> _warned = new(() => new(1024));

    public event Action<CertwrightEvent>? Raised;

    public void Raise(CertwrightEvent raised)
    {
        raised.Time = time.GetUtcNow();
        raised.Message = references.Scrub(raised.Message);
        var level = raised switch
        {
            ErrorEvent => LogLevel.Error,
            WarningEvent or CertExpiringEvent => LogLevel.Warning,
            CertEvent or DomainEvent => LogLevel.Information,
            _ => LogLevel.Debug,
        };
        if (raised.Subject is not { Value: var subject })
        {
            LogOfEngine(level, raised.Message);
        }
        else if (raised is ErrorEvent or WarningEvent)
        {
            // Their names would only repeat the level.
            LogOfSite(level, subject, raised.Message);
        }
        else
        {
            Log(level, raised.Name, subject, raised.Message);
        }

        foreach (var subscriber in Delegate.EnumerateInvocationList(Raised))
        {
            try
            {
                subscriber(raised);
            }
            catch (Exception e)
            {
                LogSubscriberFailed(raised.Name, e);
            }
        }
    }

    public void Warn(Site? site, string message) => Raise(new WarningEvent(site, message));

    /// <summary>A warning that runs no hook, since that could fail in the same way for ever.</summary>
    public void WarnOfHook(Site? site, string message) => Raise(new WarningEvent(site, message) { IsAboutHook = true });

    /// <summary>Warns only the first time, for a cause that every site or every round would repeat.</summary>
    public void WarnOnce(Site? site, string message)
    {
        var mine = new object();
        if (_warned.Value.GetOrAdd(message, _ => mine) == mine)
        {
            Warn(site, message);
        }
    }

    /// <summary>Runs work whose failure is an <c>error</c> event, and no reason to stop.</summary>
    public async Task RunReportingAsync(Func<Task> work, CancellationToken stop)
    {
        try
        {
            await work().ConfigureAwait(false);
        }
        catch (Exception e)
        {
            if (!stop.IsCancellationRequested)
            {
                Raise(new ErrorEvent(null, Failure.Of(e, references).Error));
            }
        }
    }

    [LoggerMessage(EventId = 1, Message = "{EventName} {Subject}: {Detail}")]
    private partial void Log(LogLevel level, string eventName, string subject, string detail);

    [LoggerMessage(EventId = 2, Level = LogLevel.Error, Message = "A subscriber to {EventName} threw")]
    private partial void LogSubscriberFailed(string eventName, Exception exception);

    // Every event has the id 1, by which the tool keeps from showing one twice.
    [LoggerMessage(EventId = 1, Message = "{Subject}: {Detail}")]
    private partial void LogOfSite(LogLevel level, string subject, string detail);

    [LoggerMessage(EventId = 1, Message = "{Detail}")]
    private partial void LogOfEngine(LogLevel level, string detail);
}
