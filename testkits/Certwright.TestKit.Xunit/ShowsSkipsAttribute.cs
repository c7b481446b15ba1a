using System.Reflection;
using Xunit;
using Xunit.Sdk;

namespace Certwright.TestKit;

/// <summary>
/// Marks a test that is skipped when its check does not apply. A skip is an exception, so it is thrown only while xunit
/// itself runs the test, and never at code that calls the method.
/// </summary>
[AttributeUsage(AttributeTargets.Method)]
internal sealed class ShowsSkipsAttribute : BeforeAfterTestAttribute
{
    private static readonly AsyncLocal<bool> RunByXunit = new();

    /// <summary>Ends the test as its one check ended.</summary>
    public static void Conclude(KitReport report)
    {
        report.ThrowIfFailed();
        if (RunByXunit.Value && report.Results is [{ Outcome: CheckOutcome.Skipped } skipped])
        {
            throw new SkipException(skipped.Reason);
        }
    }

    public override void Before(MethodInfo methodUnderTest) => RunByXunit.Value = true;

    public override void After(MethodInfo methodUnderTest) => RunByXunit.Value = false;
}
