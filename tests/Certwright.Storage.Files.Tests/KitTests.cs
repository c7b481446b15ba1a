using Certwright.TestKit;

namespace Certwright.Storage.Files.Tests;

public sealed class KitTests
{
    [Fact]
    public async Task The_file_manager_passes_its_kit()
    {
        using var folder = new TempFolder();
        AssertPassed(
            await ManagerKit.RunAsync(() =>
                Plugins.Files.Create<IManager>("greenlock-manager-fs", new { basePath = folder["greenlock.d"] })
            ),
            "claim",
            "count",
            "checkpoints"
        );
    }

    [Fact]
    public async Task The_fs_store_passes_its_kit()
    {
        using var folder = new TempFolder();
        AssertPassed(await StoreKit.RunAsync(() => Plugins.Store(folder["greenlock.d"])));
    }

    internal static void AssertPassed(KitReport report, params string[] unsupported)
    {
        report.ThrowIfFailed();
        Assert.Equal(unsupported, report.Features.Where(feature => !feature.Value).Select(feature => feature.Key));
    }
}
