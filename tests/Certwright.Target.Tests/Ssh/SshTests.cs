using System.Net;
using System.Net.Sockets;
using Certwright.Target.Tests.Files;

namespace Certwright.Target.Tests.Ssh;

public sealed class SshTests : FileSetTests, IClassFixture<SshTests.Server>
{
    private readonly Sshd _sshd;

    public SshTests(Server server)
        : base("Ssh")
    {
        _sshd = server.Sshd;
        Rig.Options = new
        {
            host = "127.0.0.1",
            port = _sshd.Port,
            user = Environment.UserName,
            identityFile = _sshd.IdentityFile,
            hostKey = File.ReadAllText(_sshd.HostKeyFile()),
        };
    }

    [Fact]
    public Task Passes_the_target_kit() => PassKitAsync();

    [Theory]
    [InlineData("ed25519")]
    [InlineData("ecdsa")]
    public async Task Any_of_the_hosts_keys_can_be_pinned_by_its_fingerprint(string type)
    {
        var hostKey = (await Shell.RunAsync("ssh-keygen", ["-lf", _sshd.HostKeyFile(type)])).Output;
        var privateKey = $"${{file:{_sshd.IdentityFile}}}";

        await Rig.Create(
                new
                {
                    cert = Folder["cert"],
                    hostKey,
                    privateKey,
                    identityFile = "",
                }
            )
            .DeliverAsync(Certificate);

        Assert.Equal(Certificate.CertificatePem, File.ReadAllText(Folder["cert"]));
    }

    [Fact]
    public async Task A_host_with_another_key_gets_no_login_no_file_and_no_command()
    {
        var logins = _sshd.Log.AsSpan().Count("Accepted publickey");
        var target = Rig.Create(
            new
            {
                key = Folder["key"],
                hostKey = File.ReadAllText(_sshd.IdentityFile + ".pub"),
                reload = new { command = "touch", args = new[] { Folder["reloaded"] } },
            }
        );

        Assert.Contains("does not have the pinned host key", await target.DeliverAsync(Certificate).FailureAsync());
        Assert.Contains("does not have the pinned host key", await target.CommitAsync().FailureAsync());

        Assert.Empty(Directory.GetFileSystemEntries(Folder.Path));
        Assert.Equal(logins, _sshd.Log.AsSpan().Count("Accepted publickey"));
    }

    [Theory]
    [InlineData(null)]
    [InlineData("")]
    [InlineData("any")]
    public void The_host_key_must_be_pinned(string? hostKey) =>
        Assert.Contains(
            "hostKey",
            Assert.Throws<ConfigException>(() => Rig.Create(new { key = "k", hostKey })).Message
        );

    [Fact]
    public async Task A_refused_login_and_a_closed_port_each_get_their_remedy()
    {
        var otherKey = _sshd.HostKeyFile()[..^".pub".Length];

        Assert.Contains(
            "authorized_keys",
            await Rig.Create(new { key = "k", identityFile = otherKey }).CheckAsync().FailureAsync()
        );
        Assert.Contains(
            "sshd is running",
            await Rig.Create(new { key = "k", port = Ports.Next() }).CheckAsync().FailureAsync()
        );
    }

    [Fact]
    public async Task Each_way_to_give_the_login_wrongly_gets_its_own_remedy()
    {
        var locked = Folder["locked"];
        (
            await Shell.RunAsync("ssh-keygen", ["-qt", "ed25519", "-a", "1", "-N", "sesame", "-f", locked])
        ).EnsureSuccess();
        Task<string> FailureAsync(string identityFile, string passphrase = null, string password = null) =>
            Rig.Create(
                    new
                    {
                        key = "k",
                        identityFile,
                        passphrase,
                        password,
                    }
                )
                .CheckAsync()
                .FailureAsync();

        Assert.Contains("Correct identityFile", await FailureAsync(Folder["none"]));
        Assert.Contains("not a regular file", await FailureAsync("/dev/zero"));
        Assert.Contains("without .pub", await FailureAsync($"{locked}.pub"));
        Assert.Contains("Add its passphrase", await FailureAsync(locked));
        Assert.Contains("Check passphrase", await FailureAsync(locked, passphrase: "other"));
        Assert.Contains("PasswordAuthentication", await FailureAsync("", password: "a-password"));
    }

    [Fact]
    public async Task A_port_that_hangs_up_is_not_blamed_on_the_host_key()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        var check = Rig.Create(new { key = "k", port = ((IPEndPoint)listener.LocalEndpoint).Port }).CheckAsync();

        using var accepted = await listener.AcceptSocketAsync();
        accepted.Shutdown(SocketShutdown.Send);

        Assert.Contains("sshd listens on that port", await check.FailureAsync());
    }

    public sealed class Server : IAsyncLifetime
    {
        public Sshd Sshd { get; private set; }

        public async Task InitializeAsync() => Sshd = await Sshd.StartAsync();

        public async Task DisposeAsync() => await Sshd.DisposeAsync();
    }
}
