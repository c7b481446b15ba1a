namespace Certwright.TestKit;

/// <summary>Checks a target plugin against its contract.</summary>
public static class TargetKit
{
    private static readonly IReadOnlyList<Check<TargetRun>> All = [.. DeliveryChecks.All, .. AbilityChecks.All];

    /// <summary>The name of every check, in the order in which they run.</summary>
    public static IReadOnlyList<string> Checks { get; } = [.. All.Select(check => check.Name)];

    /// <summary>Runs the checks. A plugin that throws or hangs fails a check; it does not fail this call.</summary>
    /// <param name="create">Gives a new instance on the same place each time. The kit disposes it.</param>
    /// <param name="options">Describes the plugin and its surroundings.</param>
    /// <param name="cancellationToken">Stops the kit, which still cleans up.</param>
    /// <exception cref="ArgumentException">The options are not valid.</exception>
    public static Task<KitReport> RunAsync(
        Func<ITarget> create,
        TargetKitOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(create);
        options ??= new TargetKitOptions();
        var runner = new CheckRunner<ITarget, TargetRun>("target", options, () => new TargetRun(create, options));
        return runner.RunAsync(All, cancellationToken);
    }
}
