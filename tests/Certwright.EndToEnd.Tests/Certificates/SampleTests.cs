namespace Certwright.EndToEnd.Tests.Certificates;

public sealed class SampleTests
{
    [Fact]
    public async Task The_sample_is_issued_once_says_where_and_leaves_git_clean()
    {
        using var cli = new Cli();
        cli.Folder.Write(".gitignore", File.ReadAllText(Repo.PathOf(".gitignore")));

        // Only the ports differ from the checkout's sample, so that two test runs can share a machine.
        var sample = File.ReadAllText(Repo.PathOf("greenlock.d/config.json"))
            .Replace(":5080", $":{Ports.Next()}")
            .Replace(":5443", $":{Ports.Next()}");
        cli.Folder.Write("greenlock.d/config.json", sample);
        await GitAsync("init");
        await GitAsync("add", ".");
        var before = await GitAsync("status", "--porcelain", "--untracked-files=all");

        var first = (await cli.RunAsync("renew")).EnsureSuccess();
        var second = await cli.JsonAsync("renew");

        var root = cli.Folder["greenlock.d/local-ca/root.pem"];
        Assert.Contains("3 sites: 3 issued.", first.Output);
        Assert.Contains(root, first.Output);
        Assert.Contains("[3/3]", first.Error);
        Assert.Equal(["unchanged", "unchanged", "unchanged"], second.Column("outcome"));
        foreach (var folder in second.Column("path"))
        {
            Assert.Contains(folder, first.Output);
            (
                await Shell.RunAsync(
                    "openssl",
                    ["verify", "-CAfile", root, "-untrusted", "chain.pem", "cert.pem"],
                    cwd: folder
                )
            ).EnsureSuccess();
        }

        Assert.Equal(before, await GitAsync("status", "--porcelain", "--untracked-files=all"));

        async Task<string> GitAsync(params string[] args) =>
            (await Shell.RunAsync("git", args, cwd: cli.Folder.Path)).EnsureSuccess().Output;
    }
}
