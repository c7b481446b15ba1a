using System.Collections.Concurrent;
using Certwright.Harness;
using Microsoft.Extensions.Logging;

namespace Certwright.Storage.Files.Tests;

/// <summary>The plugins under test, each loaded once from its assembly.</summary>
internal static class Plugins
{
    public static readonly Warnings Log = new();
    public static readonly PluginHarness Files = Load("FileSystem", TimeProvider.System);

    public static PluginHarness Load(string project, TimeProvider time) =>
        new(
            $"plugins/storage/Certwright.Storage.{project}",
            new() { ConfigDirectory = Path.Combine(Path.GetTempPath(), "certwright-unused") }
        )
        {
            Time = time,
            Logs = new LoggerFactory([Log]),
        };

    public static IStore Store(string basePath) => Files.Create<IStore>("greenlock-store-fs", new { basePath });

    public static IManager Manager(string basePath) => Files.Create<IManager>("@greenlock/manager", new { basePath });

    internal sealed class Warnings : ILoggerProvider, ILogger
    {
        private readonly ConcurrentQueue<string> _lines = new();

        public List<string> About(string path) => [.. _lines.Where(line => line.Contains(path))];

        public ILogger CreateLogger(string categoryName) => this;

        public IDisposable BeginScope<TState>(TState state) => null;

        public bool IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Warning;

        public void Log<TState>(
            LogLevel logLevel,
            EventId eventId,
            TState state,
            Exception exception,
            Func<TState, Exception, string> formatter
        ) => _lines.Enqueue(formatter(state, exception));

        public void Dispose() { }
    }
}
