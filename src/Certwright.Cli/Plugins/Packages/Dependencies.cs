using System.Runtime.InteropServices;
using NuGet.Packaging.Core;
using NuGet.Versioning;

namespace Certwright.Cli.Plugins.Packages;

/// <summary>
/// Finds all that a package needs. As in a NuGet restore, each comes in the lowest version that is high enough for all
/// who ask for it.
/// </summary>
internal static class Dependencies
{
    private const int MaxPackages = 500;

    public static async Task<IEnumerable<Package>> OfAsync(
        Package root,
        Feeds feeds,
        CancellationToken cancellationToken
    )
    {
        var chosen = new Dictionary<string, Package>(StringComparer.OrdinalIgnoreCase);
        var pending = new Queue<Package>([root]);
        var fetched = 0;
        while (pending.TryDequeue(out var package))
        {
            foreach (var need in package.Dependencies)
            {
                var isRoot = need.Id.Equals(root.Id, StringComparison.OrdinalIgnoreCase);
                var isMet =
                    chosen.TryGetValue(need.Id, out var present) && !IsTooLow(present.Version, need.VersionRange);
                if (isRoot || isMet || FromHost(need))
                {
                    continue;
                }

                if (++fetched > MaxPackages)
                {
                    throw new CertwrightException($"{root.Id} needs more than {MaxPackages} packages.");
                }

                var dependency = await feeds.GetDependencyAsync(need, package.Id, cancellationToken);
                chosen[need.Id] = dependency;
                pending.Enqueue(dependency);
            }
        }

        return chosen.Values;
    }

    private static bool IsTooLow(NuGetVersion version, VersionRange range) =>
        range.HasLowerBound && !new VersionRange(range.MinVersion, range.IsMinInclusive).Satisfies(version);

    private static bool FromHost(PackageDependency need) =>
        Staging.IsShared(need.Id)
        || need.Id is "NETStandard.Library" or "Microsoft.NETCore.Platforms" or "Microsoft.NETCore.Targets"
        || IsInRuntime(need);

    // Many System packages are also parts of the runtime, in a version at least as new.
    private static bool IsInRuntime(PackageDependency need)
    {
        var needsNewer = need.VersionRange.MinVersion?.Major > Environment.Version.Major;
        return !needsNewer && File.Exists(Path.Combine(RuntimeEnvironment.GetRuntimeDirectory(), need.Id + ".dll"));
    }
}
