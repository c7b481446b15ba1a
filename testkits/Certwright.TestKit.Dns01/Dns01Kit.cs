namespace Certwright.TestKit;

/// <summary>Checks a dns-01 plugin against its contract.</summary>
public static class Dns01Kit
{
    private static readonly IReadOnlyList<Check<Dns01Run>> All =
    [
        .. ChallengeChecks.For<Dns01Run>(),
        .. Dns01Checks.All,
    ];

    /// <summary>The name of every check, in the order in which they run.</summary>
    public static IReadOnlyList<string> Checks { get; } = [.. All.Select(check => check.Name)];

    /// <summary>Runs the checks. A plugin that throws or hangs fails a check; it does not fail this call.</summary>
    /// <param name="create">Gives a new instance on the same data each time. The kit disposes it.</param>
    /// <param name="options">Describes the plugin and its surroundings.</param>
    /// <param name="cancellationToken">Stops the kit, which still cleans up.</param>
    /// <exception cref="ArgumentException">The options are not valid.</exception>
    public static Task<KitReport> RunAsync(
        Func<IChallengeHandler> create,
        Dns01KitOptions options,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(create);
        ArgumentNullException.ThrowIfNull(options);
        options.Validate();
        return new CheckRunner<IChallengeHandler, Dns01Run>("dns-01", options, () =>
            new Dns01Run(create, options)
        ).RunAsync(All, cancellationToken);
    }
}
