using System.Text;
using Certwright.Target.Ssh;

namespace Certwright.Target.Tests.Ssh;

public sealed class HostKeyTests
{
    private const string Ours = "ssh-ed25519 AAAAb3Vy";
    private const string Theirs = "ssh-ed25519 AAAAb3Ro";

    [Theory]
    [InlineData($"{Ours} root@web", 22)]
    [InlineData($"alias {Ours}", 22)]
    [InlineData($"db {Theirs}\r\nWEB.example,192.0.2.1 {Ours} a comment\r\n", 22)]
    [InlineData($"web.example {Theirs}\n[web.example]:2222 {Ours}", 2222)]
    [InlineData($"*.example,!web.example {Theirs}\nw?b.* {Ours}", 22)]
    [InlineData($"# web.example {Theirs}\nweb.example {Ours}", 22)]
    [InlineData($"@cert-authority * {Theirs}\nweb.example {Ours}", 22)]
    [InlineData($"web.example {Theirs}\nweb.example {Ours}\n@revoked * {Theirs}", 22)]
    public void Only_the_machines_own_key_is_pinned(string text, int port) =>
        Assert.Equal(HostKeyPin.Parse(Ours), KnownHosts.PinsIn(text, "web.example", port));

    [Fact]
    public void A_file_of_other_machines_pins_nothing() =>
        Assert.Empty(KnownHosts.PinsIn($"db {Theirs}\nmail {Ours}", "web.example", 22));

    [Fact]
    public async Task Names_that_OpenSSH_has_hashed_are_matched()
    {
        using var folder = new TempFolder();
        List<string> keys = [];
        foreach (var name in new[] { "db", "web" })
        {
            (await Shell.RunAsync("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-f", folder[name]])).EnsureSuccess();
            keys.Add(File.ReadAllText(folder[$"{name}.pub"]));
        }

        var file = folder.Write("known_hosts", $"db {keys[0]}[web]:2222 {keys[1]}");
        (await Shell.RunAsync("ssh-keygen", ["-H", "-f", file])).EnsureSuccess();

        Assert.StartsWith("|1|", File.ReadAllText(file));
        Assert.Equal(HostKeyPin.Parse(keys[1]), KnownHosts.PinsIn(File.ReadAllText(file), "web", 2222));
    }

    [Fact]
    public Task Mutation_of_known_hosts_gives_pins_or_none()
    {
        var sample =
            $"|1|c2FsdA==|aGFzaA== {Theirs}\n@revoked * {Theirs}\n*.b,web {Ours}\nSHA256:{new string('A', 42)}\n";
        var test = new MutationTest
        {
            Rounds = 2000,
            Words = ["|", "|1|", "@", "#", "*", "?", "!", "\\", ",", " ", "\n", "AAAA", "=", "SHA256:"],
            MemoryPerByte = 1000,
        };

        return test.RunAsync([Encoding.UTF8.GetBytes(sample)], input =>
            KnownHosts.PinsIn(Encoding.UTF8.GetString(input), "web", 22).Count > 0
        );
    }
}
