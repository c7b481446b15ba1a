using Microsoft.Extensions.Logging;

namespace Certwright.Cli.Output;

/// <summary>One entry of a log, with its message formatted.</summary>
internal sealed record LogLine(LogLevel Level, EventId Id, string Message, Exception? Exception, object? State);

/// <summary>Passes on the entries at or above a level. It has no scopes.</summary>
internal sealed class LineLogger(LogLevel lowest, Action<LogLine> write) : ILogger
{
    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => logLevel >= lowest && logLevel != LogLevel.None;

    public void Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> formatter
    )
    {
        if (IsEnabled(logLevel))
        {
            write(new(logLevel, eventId, formatter(state, exception), exception, state));
        }
    }
}
