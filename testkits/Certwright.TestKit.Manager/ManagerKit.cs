namespace Certwright.TestKit;

/// <summary>Checks a manager plugin against its contract.</summary>
public static class ManagerKit
{
    private static readonly IReadOnlyList<Check<ManagerRun>> All =
    [
        .. GetChecks.All,
        .. SetChecks.All,
        .. TenantChecks.All,
        .. FindChecks.All,
        .. RemoveChecks.All,
        .. BatchChecks.All,
        .. ClaimChecks.All,
        .. FleetChecks.All,
        .. DefaultsChecks.All,
        .. WatchChecks.All,
        ClockChecks.For<IManager, ManagerRun>(),
    ];

    /// <summary>The name of every check, in the order in which they run.</summary>
    public static IReadOnlyList<string> Checks { get; } = [.. All.Select(check => check.Name)];

    /// <summary>Runs the checks. A plugin that throws or hangs fails a check; it does not fail this call.</summary>
    /// <param name="create">Gives a new instance on the same data each time. The kit disposes it.</param>
    /// <param name="options">Describes the plugin and its surroundings.</param>
    /// <param name="cancellationToken">Stops the kit, which still cleans up.</param>
    /// <exception cref="ArgumentException">The options are not valid.</exception>
    public static Task<KitReport> RunAsync(
        Func<IManager> create,
        ManagerKitOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(create);
        options ??= new ManagerKitOptions();
        options.Validate();
        return new CheckRunner<IManager, ManagerRun>("manager", options, () =>
            new ManagerRun(create, options)
        ).RunAsync(All, cancellationToken);
    }
}
