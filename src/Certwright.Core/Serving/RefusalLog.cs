using Microsoft.Extensions.Logging;

namespace Certwright.Serving;

/// <summary>
/// Logs the handshakes that are refused for a name which may be ours. Strangers choose the names, so only a few a
/// minute are named, and the rest are counted.
/// </summary>
internal sealed partial class RefusalLog(ILoggerFactory logs, TimeProvider time)
{
    public const int NamesPerPeriod = 5;

    private static readonly TimeSpan Period = TimeSpan.FromMinutes(1);

    private readonly ILogger _logger = logs.CreateLogger("Certwright.Serving");
    private readonly HashSet<string> _named = [];
    private long _periodStart;
    private int _unnamed;

    public void Note(string servername, CacheEntry entry)
    {
        if (entry.IsUnknown)
        {
            return;
        }

        lock (_named)
        {
            if (_named.Count == 0 || time.GetElapsedTime(_periodStart) > Period)
            {
                StartPeriod();
            }

            if (_named.Count >= NamesPerPeriod || !_named.Add(servername))
            {
                _unnamed++;
                return;
            }
        }

        var name = DomainName.TryParse(servername, out var parsed, out _) ? parsed.Value : "a name";
        LogRefused(name, entry.Site is null ? "the manager did not answer" : "no certificate could be had for it");
    }

    private void StartPeriod()
    {
        if (_unnamed > 0)
        {
            LogMore(_unnamed);
        }

        _named.Clear();
        _unnamed = 0;
        _periodStart = time.GetTimestamp();
    }

    [LoggerMessage(Level = LogLevel.Warning, Message = "A handshake for {Name} was refused, since {Cause}.")]
    private partial void LogRefused(string name, string cause);

    [LoggerMessage(
        Level = LogLevel.Warning,
        Message = "{Count} more handshakes were refused after the last one named."
    )]
    private partial void LogMore(int count);
}
