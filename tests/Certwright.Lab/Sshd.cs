namespace Certwright.Lab;

/// <summary>An OpenSSH server with host keys of its own, which lets the test's user in with one new key.</summary>
public sealed class Sshd : IAsyncDisposable
{
    private readonly TempFolder _folder = new();
    private ServerProcess _process;

    private Sshd() { }

    public int Port { get; } = Ports.Next();

    public string IdentityFile => _folder["user"];

    public string Log => _process.Log;

    public static async Task<Sshd> StartAsync()
    {
        var sshd = new Sshd();
        var folder = sshd._folder;
        foreach (var (name, type) in new[] { ("ed25519", "ed25519"), ("ecdsa", "ecdsa"), ("user", "ed25519") })
        {
            (await Shell.RunAsync("ssh-keygen", ["-q", "-t", type, "-N", "", "-f", folder[name]])).EnsureSuccess();
        }

        if (Environment.IsPrivilegedProcess)
        {
            // As root, sshd wants the empty folder that its service would make.
            Directory.CreateDirectory("/run/sshd");
        }

        // A home of its own keeps the user's shell from reading its start-up files for each command.
        var config = folder.Write(
            "sshd_config",
            $"""
            ListenAddress 127.0.0.1:{sshd.Port}
            HostKey {folder["ed25519"]}
            HostKey {folder["ecdsa"]}
            AuthorizedKeysFile {folder["user.pub"]}
            AuthenticationMethods publickey
            KexAlgorithms ecdh-sha2-nistp256
            SetEnv HOME={folder.Path}
            PidFile none
            StrictModes no
            UseDNS no
            Subsystem sftp internal-sftp

            """
        );
        sshd._process = await ServerProcess.StartAsync("sshd", ["-D", "-e", "-f", config], port: sshd.Port);
        return sshd;
    }

    /// <summary>The file of the host's public key of a type: ed25519 or ecdsa.</summary>
    public string HostKeyFile(string type = "ed25519") => _folder[$"{type}.pub"];

    public async ValueTask DisposeAsync()
    {
        await _process.DisposeAsync();
        _folder.Dispose();
    }
}
