namespace Certwright.Lab;

/// <summary>
/// step-ca, as Caddy's <c>acme_server</c> runs it. It validates on ports 80 and 443, so it gets a network namespace
/// with nothing but loopback. Its clients run there through <see cref="Inside"/>, and order for <see cref="Address"/>.
/// It resolves names through the system's resolver, so for those it also gets a resolv.conf of its own.
/// </summary>
public sealed class StepCa : IAsyncDisposable
{
    public const string Address = "127.0.0.1";
    public const string DirectoryUrl = "https://localhost:8443/acme/local/directory";

    /// <summary>Where challtestsrv takes commands such as set-txt, after <see cref="StartWithDnsAsync"/>.</summary>
    public const string DnsManagement = $"{Address}:8055";

    private readonly TempFolder _folder = new();
    private ServerProcess _process;
    private ServerProcess _dns;

    private StepCa() { }

    /// <summary>The root of its own HTTPS, and of what it issues.</summary>
    public string RootPath => _folder["data/pki/authorities/local/root.crt"];

    // Only root may make a network namespace without a user namespace around it.
    private static string[] AsRoot(params string[] flags) => Environment.IsPrivilegedProcess ? [] : flags;

    public static Task<StepCa> StartAsync() => StartAsync(ownResolver: false);

    /// <summary>With a challtestsrv on port 53 beside it, which is its only resolver.</summary>
    public static async Task<StepCa> StartWithDnsAsync()
    {
        var ca = await StartAsync(ownResolver: true);
        string[] only = ["-dns01", $"{Address}:53", "-http01", "", "-https01", "", "-tlsalpn01", ""];
        ca._dns = await ServerProcess.StartAsync(
            "nsenter",
            ca.Inside([Shell.Find("pebble-challtestsrv"), .. only, "-management", DnsManagement])
        );
        await ca._dns.WaitForLogAsync("Starting management server");
        return ca;
    }

    private static async Task<StepCa> StartAsync(bool ownResolver)
    {
        var ca = new StepCa();
        var config = ca._folder.Write(
            "Caddyfile",
            $$"""
            {
              admin off
              skip_install_trust
              auto_https disable_redirects
              default_bind {{Address}}
              storage file_system {{ca._folder["data"]}}
            }
            https://localhost:8443 {
              tls internal
              acme_server
            }
            """
        );
        var resolver = ca._folder.Write("resolv.conf", $"nameserver {Address}\n");
        var mount = ownResolver ? "mount --bind \"$3\" /etc/resolv.conf && " : "";
        var script = $"{mount}\"$0\" link set lo up && exec \"$1\" run --adapter caddyfile --config \"$2\"";
        string[] namespaces =
        [
            .. AsRoot("--map-root-user"),
            "--net",
            .. ownResolver ? ["--mount"] : Array.Empty<string>(),
        ];
        ca._process = await ServerProcess.StartAsync(
            "unshare",
            [.. namespaces, "sh", "-c", script, Shell.Find("ip"), Shell.Find("caddy"), config, resolver],
            new Dictionary<string, string>
            {
                ["HOME"] = ca._folder.Path,
                ["XDG_DATA_HOME"] = ca._folder.Path,
                ["XDG_CONFIG_HOME"] = ca._folder.Path,
                // The only resolver that it can reach is the test's own.
                ["RES_OPTIONS"] = null,
            }
        );
        await ca._process.WaitForLogAsync("certificate obtained successfully");
        await ca._process.WaitForLogAsync("serving initial configuration");
        return ca;
    }

    /// <summary>The arguments for <c>nsenter</c> that run <paramref name="command"/> beside the CA.</summary>
    public string[] Inside(params string[] command) =>
        ["--target", $"{_process.Id}", .. AsRoot("--user", "--preserve-credentials"), "--net", .. command];

    public async ValueTask DisposeAsync()
    {
        await (_dns?.DisposeAsync() ?? default);
        await _process.DisposeAsync();
        _folder.Dispose();
    }
}
