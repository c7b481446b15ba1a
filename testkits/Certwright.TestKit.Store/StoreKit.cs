namespace Certwright.TestKit;

/// <summary>Checks a store plugin against its contract.</summary>
public static class StoreKit
{
    private static readonly IReadOnlyList<Check<StoreRun>> All =
    [
        .. AccountChecks.All,
        .. CertificateChecks.All,
        .. ListingChecks.All,
        .. RecordChecks.All,
        .. BatchChecks.All,
        .. LeaseChecks.All,
        ClockChecks.For<IStore, StoreRun>(),
    ];

    /// <summary>The name of every check, in the order in which they run.</summary>
    public static IReadOnlyList<string> Checks { get; } = [.. All.Select(check => check.Name)];

    /// <summary>Runs the checks. A plugin that throws or hangs fails a check; it does not fail this call.</summary>
    /// <param name="create">Gives a new instance on the same data each time. The kit disposes it.</param>
    /// <param name="options">Describes the plugin and its surroundings.</param>
    /// <param name="cancellationToken">Stops the kit, which still cleans up.</param>
    /// <exception cref="ArgumentException">The options are not valid.</exception>
    public static Task<KitReport> RunAsync(
        Func<IStore> create,
        StoreKitOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(create);
        options ??= new StoreKitOptions();
        return new CheckRunner<IStore, StoreRun>("store", options, () => new StoreRun(create, options)).RunAsync(
            All,
            cancellationToken
        );
    }
}
