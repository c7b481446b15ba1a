using Certwright.Configuration;
using Microsoft.Extensions.Logging;

namespace Certwright.Events;

/// <summary>The host's logs as the engine and its plugins get them: no entry can carry a secret out.</summary>
internal sealed class ScrubbedLogs(ILoggerFactory host, References references) : ILoggerFactory
{
    public ILogger CreateLogger(string categoryName) => new Logger(host.CreateLogger(categoryName), references);

    public void AddProvider(ILoggerProvider provider) => host.AddProvider(provider);

    // The host's factory is the host's to dispose.
    public void Dispose() { }

    private sealed class Logger(ILogger inner, References references) : ILogger
    {
        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => inner.BeginScope(state);

        public bool IsEnabled(LogLevel logLevel) => inner.IsEnabled(logLevel);

        public void Log<TState>(
            LogLevel logLevel,
            EventId eventId,
            TState state,
            Exception? exception,
            Func<TState, Exception?, string> formatter
        )
        {
            if (!inner.IsEnabled(logLevel))
            {
                return;
            }

            var message = formatter(state, exception);
            var whole = exception is null ? message : $"{message} {exception}";
            if (references.Scrub(whole) == whole)
            {
                inner.Log(logLevel, eventId, state, exception, formatter);
                return;
            }

            // The state and the exception hold the same secret, so only the text goes on.
            var clean = references.Scrub(exception is null ? message : $"{message} ({exception.Message})");
            inner.Log(logLevel, eventId, clean, null, (text, _) => text);
        }
    }
}
