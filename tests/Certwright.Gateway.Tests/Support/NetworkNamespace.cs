namespace Certwright.Gateway.Tests.Support;

/// <summary>
/// A machine of the test's own making. It has loopback and the links that it is given, and no way out.
/// </summary>
public sealed class NetworkNamespace : IAsyncDisposable
{
    /// <summary>The name of the interface at each end of a cable.</summary>
    public const string Cable = "cable0";

    private static readonly Dictionary<string, string> NoProxy = new() { ["no_proxy"] = "*" };

    private readonly List<ServerProcess> _processes = [];

    private NetworkNamespace(ServerProcess holder) => _processes.Add(holder);

    private string[] Enter => ["--target", $"{_processes[0].Id}", "--user", "--net", "--preserve-credentials"];

    /// <summary>
    /// Two machines and a cable between them. The first is 192.0.2.1 and 2001:db8::1, and the second ends in 2.
    /// </summary>
    public static async Task<(NetworkNamespace First, NetworkNamespace Second)> PairAsync()
    {
        var first = await HoldAsync("unshare", "--user", "--map-root-user", "--net");
        var second = await HoldAsync("nsenter", [.. first.Enter, "unshare", "--net"]);
        await first.IpAsync($"link add name {Cable} type veth peer name {Cable} netns {second._processes[0].Id}");
        foreach (var (machine, host) in new[] { (first, 1), (second, 2) })
        {
            await machine.IpAsync(
                $"address add 192.0.2.{host}/24 dev {Cable}",
                $"address add 2001:db8::{host}/64 dev {Cable} nodad",
                "link set lo up",
                $"link set {Cable} up"
            );
        }

        return (first, second);
    }

    public async Task IpAsync(params string[] commands) =>
        (
            await Shell.RunAsync(
                "nsenter",
                [.. Enter, Shell.Find("ip"), "-batch", "-"],
                stdin: string.Join('\n', commands)
            )
        ).EnsureSuccess();

    public Task<ShellResult> RunAsync(string file, params string[] args) =>
        Shell.RunAsync("nsenter", [.. Enter, Shell.Find(file), .. args], NoProxy);

    public async Task<string> ReadAsync(string file, params string[] args) =>
        (await RunAsync(file, args)).EnsureSuccess().Output.Trim();

    /// <summary>Starts a program, which ends with the machine at the latest.</summary>
    public async Task<ServerProcess> StartAsync(string file, params string[] args)
    {
        _processes.Add(await ServerProcess.StartAsync("nsenter", [.. Enter, Shell.Find(file), .. args], NoProxy));
        return _processes[^1];
    }

    public Task<ServerProcess> ServeAsync(string configFolder) =>
        StartAsync("dotnet", Repo.Tool, "serve", "--config-dir", configFolder);

    public async ValueTask DisposeAsync()
    {
        foreach (var process in Enumerable.Reverse(_processes))
        {
            await process.DisposeAsync();
        }
    }

    // Nothing may enter the holder before it has left the real network.
    private static async Task<NetworkNamespace> HoldAsync(string file, params string[] args)
    {
        var holder = await ServerProcess.StartAsync(file, [.. args, "sh", "-c", "echo inside; exec sleep infinity"]);
        await holder.WaitForLogAsync("inside");
        return new(holder);
    }
}
