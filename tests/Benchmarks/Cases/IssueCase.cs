namespace Certwright.Benchmarks.Cases;

/// <summary>New sites from a new Pebble, which validates each by http-01. The whole process is timed.</summary>
internal static class IssueCase
{
    private const string Unit = "certificates a second";

    public static async Task RunAsync(Bench bench)
    {
        var sites = bench.Scaled(1000);
        Backend[] backends = [Backend.Files, Backend.SQLite];
        Tool[] tools = bench.HasRelease ? [Tool.Current, Tool.Release] : [Tool.Current];
        var requests = new Dictionary<string, List<double>>();

        // One run differs from the next by as much as the margin to the last release.
        var rates = await Timing.InTurnAsync(
            bench.Rounds(9),
            Unit,
            [
                .. tools.SelectMany(tool => backends.Select(backend => Renew(tool, backend))),
                Contender("bare client", (ca, folder) =>
                    PeerAsync(Environment.ProcessPath, [BareClient.Command, .. Job(ca, folder)])
                ),
            ]
        );
        var npm = await Timing.InTurnAsync(
            1,
            Unit,
            Contender("acme-client", (ca, folder) =>
                PeerAsync(
                    "node",
                    [Repo.PathOf("tests/Benchmarks/Peers/acme-client.js"), .. Job(ca, folder), "16", "20"]
                )
            )
        );

        var each = requests
            .Select(contender => Report.Median(contender.Key, contender.Value, "requests a certificate"))
            .ToList();
        foreach (var (index, backend) in backends.Index())
        {
            bench.Report.AtLeast($"issuing on {backend} / acme-client", rates[index] / npm[0], 6);
            var share = backend == Backend.Files ? 0.65 : 0.7;
            bench.Report.AtLeast($"issuing on {backend} / bare client", rates[index] / rates[^1], share);
            bench.Report.AtMost($"requests a certificate on {backend}", each[index], 9);
            if (bench.HasRelease)
            {
                bench.NoSlowerThanRelease($"time to issue on {backend}", rates[backends.Length + index] / rates[index]);
            }
        }

        (string, Func<Task<double>>) Renew(Tool tool, Backend backend) =>
            Contender($"{tool.Name} on {backend}", async (ca, folder) =>
            {
                var workspace = await Workspace.WithSitesAsync(folder, backend, ca, sites, tool);
                return await workspace.TimeAsync(["renew"], "outcome", "issued", sites);
            });

        string[] Job(Pebble ca, string folder) =>
            [ca.DirectoryUrl, ca.CaBundlePath, $"{ca.HttpPort}", $"{sites}", folder];

        (string, Func<Task<double>>) Contender(string name, Func<Pebble, string, Task<double>> issue)
        {
            requests[name] = [];
            return (name, () => DirectPebble.MeasureAsync(MeasureAsync));

            async Task<double> MeasureAsync(Pebble ca)
            {
                using var folder = new TempFolder();
                var seconds = await issue(ca, folder.Path);
                Timing.Require(ca.IssuedCount, sites, $"certificates issued to {name}");
                requests[name].Add((double)ca.RequestCount / sites);
                return sites / seconds;
            }
        }
    }

    private static Task<double> PeerAsync(string file, string[] args) =>
        Timing.SecondsAsync(async () => (await Shell.RunAsync(file, args)).EnsureSuccess());
}
