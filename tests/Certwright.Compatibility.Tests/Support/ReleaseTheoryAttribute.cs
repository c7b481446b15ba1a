namespace Certwright.Compatibility.Tests;

/// <summary>A theory that needs the releases' commits. A shallow clone or a source archive skips it.</summary>
internal sealed class ReleaseTheoryAttribute : TheoryAttribute
{
    private static readonly Release[] Missing =
    [
        .. Release.All.Where(release => !Task.Run(release.IsInHistoryAsync).GetAwaiter().GetResult()),
    ];

    public ReleaseTheoryAttribute()
    {
        if (Missing is [var release, ..])
        {
            Skip = $"This checkout's history lacks release {release.Version} ({release.Commit}).";
        }
    }
}
