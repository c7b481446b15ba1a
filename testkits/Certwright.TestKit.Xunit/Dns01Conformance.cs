using Xunit;

namespace Certwright.TestKit;

/// <summary>Runs <see cref="Dns01Kit"/> as one test per check. A check that does not apply is skipped.</summary>
public abstract class Dns01Conformance
{
    /// <summary>The name of every check.</summary>
    public static TheoryData<string> Checks => [.. Dns01Kit.Checks];

    /// <summary>Describes the plugin and its surroundings.</summary>
    protected abstract Dns01KitOptions Options { get; }

    /// <summary>Runs one check.</summary>
    [SkippableTheory]
    [ShowsSkips]
    [MemberData(nameof(Checks), MemberType = typeof(Dns01Conformance))]
    public async Task Conforms(string check)
    {
        var report = await Dns01Kit.RunAsync(Create, Options with { Only = [check] }).ConfigureAwait(true);
        ShowsSkipsAttribute.Conclude(report);
    }

    /// <summary>Gives a new instance on the same data each time. The kit disposes it.</summary>
    protected abstract IChallengeHandler Create();
}
