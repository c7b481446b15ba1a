using System.Globalization;
using System.Security.Cryptography;

namespace Certwright.Benchmarks.Cases;

/// <summary>One download from the same device through the same public server: by its tunnel, and by plain pass-through.</summary>
internal static class TunnelCase
{
    private const string Tunnelled = "tunnelled.bench.test";
    private const string Passed = "passed.bench.test";

    public static async Task RunAsync(Bench bench)
    {
        using var folder = new TempFolder();
        var (publicPort, devicePort) = (Ports.Next(), Ports.Next());
        var file = RandomNumberGenerator.GetBytes(bench.Scaled(500) * 1_000_000);
        await File.WriteAllBytesAsync(folder.Write("www/file", ""), file);

        await using var server = await ServeAsync(
            "public",
            publicPort,
            $$"""
            'sites': [{ 'subject': 'tunnel.localhost' }], 'tunnelServer': { 'servername': 'tunnel.localhost' },
            'routes': [{ 'host': '{{Passed}}', 'passthrough': '127.0.0.1:{{devicePort}}' }]
            """
        );
        string[] create = ["token", "create", "--tunnel", Tunnelled, "--config-dir", folder["public"]];
        var token = (await Shell.RunAsync(Tool.Current.Command, create)).EnsureSuccess().Output.Trim();
        await using var device = await ServeAsync(
            "device",
            devicePort,
            $$"""
            'sites': [{ 'subject': '{{Tunnelled}}', 'altnames': ['{{Tunnelled}}', '{{Passed}}'] }],
            'routes': [{ 'host': '*', 'static': 'www' }],
            'tunnels': [{ 'url': 'wss://tunnel.localhost:{{publicPort}}', 'token': '{{token}}', 'caBundle': 'public/local-ca/root.pem' }]
            """
        );

        // The runtime optimizes a method after thousands of calls.
        await DownloadAsync(Tunnelled);
        await DownloadAsync(Passed);
        var speeds = await Timing.InTurnAsync(
            bench.Rounds(11),
            "MB/s",
            ("tunnel", () => DownloadAsync(Tunnelled)),
            ("pass-through", () => DownloadAsync(Passed))
        );
        bench.Report.AtLeast("tunnel throughput / pass-through", speeds[0] / speeds[1], 0.5);

        async Task<ServerProcess> ServeAsync(string name, int port, string members)
        {
            var config = $$"""
                { 'defaults': { 'directoryUrl': 'local', 'agreeToTerms': true },
                  'listen': { 'http': '127.0.0.1:0', 'https': '127.0.0.1:{{port}}' }, {{members}} }
                """;
            folder.Write($"{name}/config.json", config.Replace('\'', '"'));
            var serve = await ServerProcess.StartAsync(Tool.Current.Command, ["serve", "--config-dir", folder[name]]);
            await serve.WaitForLogAsync("cert_issue");
            return serve;
        }

        async Task<double> DownloadAsync(string host)
        {
            string[] args =
            [
                .. "-qfsS --http1.1 --noproxy * --connect-to ::127.0.0.1: -o /dev/null".Split(' '),
                .. new[] { "-w", "%{size_download} %{time_total}", "--cacert", folder["device/local-ca/root.pem"] },
                $"https://{host}:{publicPort}/file",
            ];
            var told = (await Shell.RunAsync("curl", args)).EnsureSuccess().Output.Split(' ');
            Timing.Require(long.Parse(told[0], CultureInfo.InvariantCulture), file.Length, "bytes downloaded");
            return file.Length / 1e6 / double.Parse(told[1], CultureInfo.InvariantCulture);
        }
    }
}
