namespace Certwright.TestKit;

/// <summary>A plugin did not pass its kit.</summary>
public sealed class KitFailedException : Exception
{
    internal KitFailedException(KitReport report, string message)
        : base(message) => Report = report;

    /// <summary>The whole report.</summary>
    public KitReport Report { get; }
}
