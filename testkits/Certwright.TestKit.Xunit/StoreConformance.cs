using Xunit;

namespace Certwright.TestKit;

/// <summary>Runs <see cref="StoreKit"/> as one test per check. A check that does not apply is skipped.</summary>
public abstract class StoreConformance
{
    /// <summary>The name of every check.</summary>
    public static TheoryData<string> Checks => [.. StoreKit.Checks];

    /// <summary>Describes the plugin and its surroundings.</summary>
    protected virtual StoreKitOptions Options => new();

    /// <summary>Runs one check.</summary>
    [SkippableTheory]
    [ShowsSkips]
    [MemberData(nameof(Checks), MemberType = typeof(StoreConformance))]
    public async Task Conforms(string check)
    {
        var report = await StoreKit.RunAsync(Create, Options with { Only = [check] }).ConfigureAwait(true);
        ShowsSkipsAttribute.Conclude(report);
    }

    /// <summary>Gives a new instance on the same data each time. The kit disposes it.</summary>
    protected abstract IStore Create();
}
