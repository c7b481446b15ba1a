using Xunit;

namespace Certwright.TestKit;

/// <summary>Runs <see cref="Http01Kit"/> as one test per check. A check that does not apply is skipped.</summary>
public abstract class Http01Conformance
{
    /// <summary>The name of every check.</summary>
    public static TheoryData<string> Checks => [.. Http01Kit.Checks];

    /// <summary>Describes the plugin and its surroundings.</summary>
    protected virtual Http01KitOptions Options => new();

    /// <summary>Runs one check.</summary>
    [SkippableTheory]
    [ShowsSkips]
    [MemberData(nameof(Checks), MemberType = typeof(Http01Conformance))]
    public async Task Conforms(string check)
    {
        var report = await Http01Kit.RunAsync(Create, Options with { Only = [check] }).ConfigureAwait(true);
        ShowsSkipsAttribute.Conclude(report);
    }

    /// <summary>Gives a new instance on the same data each time. The kit disposes it.</summary>
    protected abstract IChallengeHandler Create();
}
