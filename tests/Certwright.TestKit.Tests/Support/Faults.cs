namespace Certwright.TestKit.Tests;

internal static class Faults
{
    public static TheoryData<T> All<T>()
        where T : struct, Enum => [.. Enum.GetValues<T>().Skip(1)];

    /// <summary>Runs only the check that should catch the fault. What a faulty plugin never does is not worth a long wait.</summary>
    public static T Aimed<T>(this T options, Enum fault)
        where T : KitOptions =>
        (T)(
            options with
            {
                Only = [CaughtByAttribute.CheckFor(fault)],
                SettleTimeout = TimeSpan.FromMilliseconds(300),
            }
        );

    public static void AssertCaught(KitReport report)
    {
        var result = Assert.Single(report.Results);
        Assert.Equal(CheckOutcome.Failed, result.Outcome);
        Assert.NotEmpty(result.Steps);
        Assert.All([result.Expected, result.Actual, result.Remedy], Assert.NotEmpty);
        Assert.NotEqual("none", result.Actual);
        Assert.DoesNotContain(nameof(NullReferenceException), result.Actual, StringComparison.Ordinal);
    }

    public static string[] Named(this KitReport report, CheckOutcome outcome) =>
        [.. report.Results.Where(result => result.Outcome == outcome).Select(result => result.Name)];
}
