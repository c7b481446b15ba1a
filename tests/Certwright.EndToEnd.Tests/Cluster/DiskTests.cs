using Xunit.Abstractions;

namespace Certwright.EndToEnd.Tests.Cluster;

public sealed class DiskTests(ITestOutputHelper output)
{
    private const string Name = "shop.example.com";

    // The runtime's own memory file must be turned off for it to start under the limit.
    private static readonly string[] NoFileMayGrow =
    [
        "sh",
        "-c",
        "trap '' XFSZ; ulimit -f 0; DOTNET_EnableWriteXorExecute=0 exec \"$@\"",
        "sh",
    ];

    // Without its capabilities root obeys permissions like any user, and can still reach a checkout in its own home.
    private static readonly string[] Unprivileged = Environment.IsPrivilegedProcess
        ? ["setpriv", "--bounding-set=-all", "--inh-caps=-all"]
        : [];

    [Theory]
    [InlineData("fs")]
    [InlineData("sqlite")]
    public async Task A_full_disk_or_a_read_only_folder_is_a_clear_error_that_orders_nothing_and_leaves_the_old_state_whole(
        string kind
    )
    {
        await using var fleet = await Fleet.StartAsync(kind, output);
        var node = fleet.AddNode(balanced: false);
        var (folder, config) = (Path.GetDirectoryName(node.Cli.ConfigFile), File.ReadAllText(node.Cli.ConfigFile));
        var mounted = (await Shell.RunAsync("mount", ["-t", "tmpfs", "-o", "size=2m", "tmpfs", folder])).ExitCode == 0;
        try
        {
            File.WriteAllText(node.Cli.ConfigFile, config);
            using (var database = fleet.Open())
            {
                await database.SetSitesAsync([Name]);
            }

            Assert.Equal(["issued"], await node.RenewAsync());
            var before = await StateAsync(fleet);

            if (mounted)
            {
                var filler = Path.Combine(folder, "filler");
                Assert.Contains(
                    "No space left",
                    (
                        await Shell.RunAsync(
                            "dd",
                            ["if=/dev/zero", $"of={filler}", "bs=4096", "count=1024"],
                            new Dictionary<string, string> { ["LC_ALL"] = "C" }
                        )
                    ).Error
                );
                await AssertRefusedAsync([], "free space|full");
                File.Delete(filler);
                Assert.Equal(before, await StateAsync(fleet));
            }

            await AssertRefusedAsync(NoFileMayGrow, "free space|full");
            Assert.Equal(before, await StateAsync(fleet));

            (await Shell.RunAsync("chmod", ["-R", "a-w", folder])).EnsureSuccess();
            await AssertRefusedAsync(Unprivileged, "permissions|this user");
            (await Shell.RunAsync("chmod", ["-R", "u+w", folder])).EnsureSuccess();
            Assert.Equal(before, await StateAsync(fleet));

            Assert.Equal(["renewed"], await node.RenewAsync("--force"));
            Assert.Equal((2, 1), (fleet.Pebble.IssuedCount, fleet.Pebble.AccountCount));
        }
        finally
        {
            await (
                mounted ? Shell.RunAsync("umount", ["--lazy", folder]) : Shell.RunAsync("chmod", ["-R", "u+w", folder])
            );
        }

        async Task AssertRefusedAsync(string[] confinement, string remedy)
        {
            string[] command = [.. confinement, "dotnet", Cli.Assembly, "renew", "--force"];
            var result = await Shell.RunAsync(command[0], command[1..], node.Cli.Environment, node.Cli.Folder.Path);

            Assert.True(
                result.ExitCode == 1
                    && result.Error.Contains(folder)
                    && System.Text.RegularExpressions.Regex.IsMatch(result.Error, remedy)
                    && !result.Error.Contains("Exception"),
                $"{confinement.FirstOrDefault()}: {result}"
            );
            Assert.Equal(1, fleet.Pebble.OrderCount);
        }
    }

    private static async Task<(string Serial, StoredAccount Account, DomainName Site)> StateAsync(Fleet fleet)
    {
        using var database = fleet.Open();
        return (
            await database.SerialAsync(Name),
            await database.AccountAsync(),
            (await database.Manager.GetAsync(new(DomainName.Parse(Name)), default)).Subject
        );
    }
}
