using Xunit;

namespace Certwright.TestKit;

/// <summary>Runs <see cref="TargetKit"/> as one test per check. A check that does not apply is skipped.</summary>
public abstract class TargetConformance
{
    /// <summary>The name of every check.</summary>
    public static TheoryData<string> Checks => [.. TargetKit.Checks];

    /// <summary>Describes the plugin and its surroundings.</summary>
    protected virtual TargetKitOptions Options => new();

    /// <summary>Runs one check.</summary>
    [SkippableTheory]
    [ShowsSkips]
    [MemberData(nameof(Checks), MemberType = typeof(TargetConformance))]
    public async Task Conforms(string check)
    {
        var report = await TargetKit.RunAsync(Create, Options with { Only = [check] }).ConfigureAwait(true);
        ShowsSkipsAttribute.Conclude(report);
    }

    /// <summary>Gives a new instance on the same place each time. The kit disposes it.</summary>
    protected abstract ITarget Create();
}
