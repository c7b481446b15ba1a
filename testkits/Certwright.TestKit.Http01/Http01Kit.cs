namespace Certwright.TestKit;

/// <summary>Checks an http-01 plugin against its contract.</summary>
public static class Http01Kit
{
    private static readonly IReadOnlyList<Check<Http01Run>> All =
    [
        .. ChallengeChecks.For<Http01Run>(),
        .. Http01Checks.All,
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
        Http01KitOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(create);
        options ??= new Http01KitOptions();
        options.Validate();
        return new CheckRunner<IChallengeHandler, Http01Run>("http-01", options, () =>
            new Http01Run(create, options)
        ).RunAsync(All, cancellationToken);
    }
}
