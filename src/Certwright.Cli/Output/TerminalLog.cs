using Microsoft.Extensions.Logging;

namespace Certwright.Cli.Output;

/// <summary>Sends logs to standard error, a line each and never a stack trace.</summary>
internal sealed class TerminalLog(Terminal terminal, LogLevel lowest) : ILoggerFactory, ILoggerProvider
{
    private const int EngineEventId = 1;

    public Func<string, string> Scrub { get; init; } = text => text;

    /// <summary>Set when the engine's events are shown from its subscription, so that none is shown twice.</summary>
    public bool SkipEngineEvents { get; init; }

    public ILogger CreateLogger(string categoryName) =>
        new Logger(terminal, lowest, Scrub, SkipEngineEvents && categoryName == "Certwright");

    public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

    public void Dispose() { }

    private sealed class Logger(Terminal terminal, LogLevel lowest, Func<string, string> scrub, bool skipEvents)
        : ILogger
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
            if (IsEnabled(logLevel) && !(skipEvents && eventId.Id == EngineEventId))
            {
                Action<string> write = logLevel switch
                {
                    > LogLevel.Warning => terminal.Error,
                    LogLevel.Warning => terminal.Warn,
                    _ => terminal.Note,
                };
                write(scrub(formatter(state, exception) + (exception is null ? "" : $": {exception.Message}")));
            }
        }
    }
}
