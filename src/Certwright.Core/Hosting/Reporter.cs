using System.Diagnostics.Metrics;
using Certwright.Configuration;
using Certwright.Events;
using Microsoft.Extensions.Logging;

namespace Certwright.Hosting;

/// <summary>Tells the operator things, without secrets, in the same way as the engine does.</summary>
internal interface IReporter
{
    event Action<CertwrightEvent>? Raised;

    ILoggerFactory Logs { get; }

    Meter Meter { get; }

    /// <summary>Gives the text with every secret that the engine has seen cut out.</summary>
    string Scrub(string text);

    /// <summary>What happened, and what to do.</summary>
    SiteError Explain(Exception e);

    void Warn(string message);

    void WarnOnce(string message);
}

internal sealed class Reporter(EventBus events, References references, OrderMetrics metrics, ILoggerFactory logs)
    : IReporter
{
    public event Action<CertwrightEvent>? Raised
    {
        add => events.Raised += value;
        remove => events.Raised -= value;
    }

    public ILoggerFactory Logs => logs;

    public Meter Meter => metrics.Meter;

    public string Scrub(string text) => references.Scrub(text);

    public SiteError Explain(Exception e) => Failure.Of(e, references).Error;

    public void Warn(string message) => events.Warn(null, message);

    public void WarnOnce(string message) => events.WarnOnce(null, message);
}
