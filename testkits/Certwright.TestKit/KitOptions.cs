namespace Certwright.TestKit;

/// <summary>What every kit can be told.</summary>
public abstract record KitOptions
{
    /// <summary>
    /// How long one check may take before it fails. Its clean-up gets as long again. The default is two minutes.
    /// </summary>
    public TimeSpan CheckTimeout { get; init; } = TimeSpan.FromMinutes(2);

    /// <summary>
    /// How long to wait for what may take a while, such as a change notice or a DNS answer. The default is 30 seconds.
    /// </summary>
    public TimeSpan SettleTimeout { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>
    /// Whether instances share their data. Set it to false for a plugin that keeps it in memory. The default is true.
    /// </summary>
    public bool Persistent { get; init; } = true;

    /// <summary>The names of the checks to run. The default is all.</summary>
    public IReadOnlyList<string>? Only { get; init; }

    /// <summary>Hears of each check as it ends. The default is none.</summary>
    public IProgress<CheckResult>? Progress { get; init; }

    /// <summary>The clock for timeouts and waits. The default is the system's.</summary>
    public TimeProvider TimeProvider { get; init; } = TimeProvider.System;
}
