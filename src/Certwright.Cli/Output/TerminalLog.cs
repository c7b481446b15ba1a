using Microsoft.Extensions.Logging;

namespace Certwright.Cli.Output;

/// <summary>Sends logs to standard error, a line each and never a stack trace.</summary>
internal sealed class TerminalLog(Terminal terminal, LogLevel lowest) : ILoggerFactory, ILoggerProvider
{
    private const int EngineEventId = 1;

    public Func<string, string> Scrub { get; init; } = text => text;

    /// <summary>Set when the engine's events are shown from its subscription, so that none is shown twice.</summary>
    public bool SkipEngineEvents { get; init; }

    public ILogger CreateLogger(string categoryName) => new LineLogger(lowest, line => Write(categoryName, line));

    public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

    public void Dispose() { }

    private void Write(string category, LogLine line)
    {
        if (SkipEngineEvents && category == "Certwright" && line.Id.Id == EngineEventId)
        {
            return;
        }

        Action<string> write = line.Level switch
        {
            > LogLevel.Warning => terminal.Error,
            LogLevel.Warning => terminal.Warn,
            _ => terminal.Note,
        };
        write(Scrub(line.Exception is { } cause ? $"{line.Message}: {cause.Message}" : line.Message));
    }
}
