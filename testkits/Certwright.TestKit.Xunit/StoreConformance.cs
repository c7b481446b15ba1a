using Xunit;

namespace Certwright.TestKit;

/// <summary>Runs <see cref="StoreKit"/> as one test per check. A check that does not apply passes.</summary>
public abstract class StoreConformance
{
    /// <summary>The name of every check.</summary>
    public static TheoryData<string> Checks => [.. StoreKit.Checks];

    /// <summary>Describes the plugin and its surroundings.</summary>
    protected virtual StoreKitOptions Options => new();

    /// <summary>Runs one check.</summary>
    [Theory]
    [MemberData(nameof(Checks), MemberType = typeof(StoreConformance))]
    public async Task Conforms(string check) =>
        (await StoreKit.RunAsync(Create, Options with { Only = [check] }).ConfigureAwait(true)).ThrowIfFailed();

    /// <summary>Gives a new instance on the same data each time. The kit disposes it.</summary>
    protected abstract IStore Create();
}
