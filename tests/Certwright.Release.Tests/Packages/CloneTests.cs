namespace Certwright.Release.Tests.Packages;

/// <summary>Tests what is committed, not the working tree.</summary>
public sealed class CloneTests
{
    [Fact]
    public async Task A_fresh_clone_issues_once_stays_clean_and_packs_a_working_tool()
    {
        using var machine = new Machine();
        machine.SetVariable("CertwrightBundle", "FileSystem;Http.Standalone");
        await machine.RunAsync(".", "git", "clone", "--depth", "1", new Uri(Repo.Root).AbsoluteUri, "clone");
        await MoveToFreePortAsync(machine);

        await machine.RunAsync("clone", "dotnet", "run", "--project", "src/Certwright.Cli", "--", "renew");
        var issued = CertificatesIn(machine);
        var again = await machine.RunAsync(
            "clone",
            "dotnet",
            "run",
            "--no-build",
            "--project",
            "src/Certwright.Cli",
            "--",
            "renew",
            "--json"
        );

        Assert.NotEmpty(issued);
        Assert.Equal(issued.Select(_ => "unchanged"), Machine.Column(again, "outcome"));
        Assert.Equal(issued, CertificatesIn(machine));

        await machine.RunAsync(
            "clone",
            "dotnet",
            "pack",
            "src/Certwright.Cli",
            "--no-build",
            "-c",
            "Debug",
            "-o",
            machine.Feed,
            "-m:1"
        );
        await machine.InstallToolAsync();

        Assert.Equal(issued.Select(_ => "renewed"), await machine.RenewAsync("clone", "--force"));
        Assert.Equal("", await machine.RunAsync("clone", "git", "status", "--porcelain"));
    }

    private static string[] CertificatesIn(Machine machine) =>
        [
            .. Directory
                .GetFiles(machine.Folder["clone/greenlock.d"], "cert.pem", SearchOption.AllDirectories)
                .Select(File.ReadAllText)
                .Distinct()
                .Order(),
        ];

    // Another test, or the developer, may have the sample's port.
    private static async Task MoveToFreePortAsync(Machine machine)
    {
        var path = machine.Folder["clone/greenlock.d/config.json"];
        var config = JsonNode.Parse(await File.ReadAllTextAsync(path));
        config["listen"]["http"] = $"127.0.0.1:{Ports.Next()}";
        await File.WriteAllTextAsync(path, config.ToJsonString());
        await machine.RunAsync(
            "clone",
            "git",
            "-c",
            "user.name=Test",
            "-c",
            "user.email=test@example.com",
            "-c",
            "commit.gpgsign=false",
            "commit",
            "-am",
            "Use a free port"
        );
    }
}
