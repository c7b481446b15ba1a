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
        new LineLogger(LowestLevelOf(categoryName), line => Write(categoryName, line));

    public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

    public void Dispose() { }

    private LogLevel LowestLevelOf(string category) =>
        category switch
        {
            // While this one is on at any level, ASP.NET Core makes an activity and a scope for every request.
            "Microsoft.AspNetCore.Hosting.Diagnostics" => LogLevel.None,
            _ when category.StartsWith("Microsoft.", StringComparison.Ordinal) => LogLevel.Warning,
            _ => _verbose ? LogLevel.Debug : LogLevel.Information,
        };

    private void Write(string category, LogLine line)
    {
        // The command reports a failed start, with the fix.
        if (line.Id.Id == HostFailedToStart && category == "Microsoft.Extensions.Hosting.Internal.Host")
        {
            return;
        }

        var message = line.Exception is { } cause ? $"{line.Message} ({cause.Message})" : line.Message;
        Write(line.Level, category, message, line.State as IEnumerable<KeyValuePair<string, object?>> ?? []);
    }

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
}
