using System.Globalization;
using System.Text.Encodings.Web;
using System.Text.Json;
using Microsoft.Extensions.Logging;

namespace Certwright.Cli.Serving;

/// <summary>
/// A line for each entry on standard error: text with the time, the journal's form under systemd, or JSON.
/// </summary>
internal sealed class ServerLog : ILoggerFactory
{
    private const int HostFailedToStart = 11;

    private readonly JsonSerializerOptions? _json;
    private readonly bool _verbose;
    private readonly bool _journal =
        Environment.GetEnvironmentVariable("JOURNAL_STREAM") is { Length: > 0 } && Console.IsErrorRedirected;

    public ServerLog(Session session)
    {
        _verbose = session.Verbose;
        _json = session.Terminal.Json ? new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping } : null;

        // The tool's own remarks and last words take the same form as the log.
        session.Terminal.Overlay = text =>
        {
            var (level, message) = text.Split(": ", 2) is ["error", var error]
                ? (LogLevel.Error, error)
                : (LogLevel.Information, text);
            Write(level, "Certwright.Serve", message, []);
        };
    }

    public Func<string, string> Scrub { get; set; } = text => text;

    public ILogger CreateLogger(string categoryName) =>
        new Logger(
            this,
            categoryName,
            categoryName switch
            {
                // While this one is on at any level, ASP.NET Core makes an activity and a scope for every request.
                "Microsoft.AspNetCore.Hosting.Diagnostics" => LogLevel.None,
                _ when categoryName.StartsWith("Microsoft.", StringComparison.Ordinal) => LogLevel.Warning,
                _ => _verbose ? LogLevel.Debug : LogLevel.Information,
            }
        );

    public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

    public void Dispose() { }

    private void Write(
        LogLevel level,
        string category,
        string message,
        IEnumerable<KeyValuePair<string, object?>> values
    )
    {
        var (word, priority) = level switch
        {
            >= LogLevel.Error => ("error", 3),
            LogLevel.Warning => ("warning", 4),
            LogLevel.Information => ("info", 6),
            _ => ("debug", 7),
        };
        var time = TimeProvider
            .System.GetUtcNow()
            .ToString("yyyy-MM-dd'T'HH:mm:ss.fff'Z'", CultureInfo.InvariantCulture);
        var line = string.Join(
            ' ',
            Scrub(message).Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
        );
        if (_json is not null)
        {
            var entry = new JsonObject
            {
                ["time"] = time,
                ["level"] = word,
                ["category"] = category,
                ["message"] = line,
            };
            foreach (var (key, value) in values.Where(pair => pair.Key is not ("{OriginalFormat}" or "Detail")))
            {
                entry.TryAdd(
                    JsonNamingPolicy.CamelCase.ConvertName(key),
                    Scrub(Convert.ToString(value, CultureInfo.InvariantCulture) ?? "")
                );
            }

            line = entry.ToJsonString(_json);
        }

        if (_journal)
        {
            line = $"<{priority}>{line}";
        }
        else if (_json is null)
        {
            line = $"{time} {word}: {line}";
        }

        Console.Error.WriteLine(Harmless.Line(line));
    }

    private sealed class Logger(ServerLog log, string category, LogLevel lowest) : ILogger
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
            // The command reports a failed start, with the fix.
            var failedStart =
                eventId.Id == HostFailedToStart && category == "Microsoft.Extensions.Hosting.Internal.Host";
            if (IsEnabled(logLevel) && !failedStart)
            {
                log.Write(
                    logLevel,
                    category,
                    formatter(state, exception) + (exception is null ? "" : $" ({exception.Message})"),
                    state as IEnumerable<KeyValuePair<string, object?>> ?? []
                );
            }
        }
    }
}
