namespace Certwright.Benchmarks.Cases;

/// <summary>What a timer runs most days: one site, whose certificate is from Pebble and is not due.</summary>
internal static class IdleCase
{
    public static async Task RunAsync(Bench bench)
    {
        await using var ca = await Pebble.StartAsync();
        using var folder = new TempFolder();
        var workspace = await Workspace.WithSitesAsync(folder["certwright"], Backend.Files, ca, 1);
        await workspace.RunAsync("renew");
        await CertbotAsync(
            "certonly",
            "--standalone",
            "--http-01-address",
            "127.0.0.1",
            "--http-01-port",
            $"{ca.HttpPort}",
            "--agree-tos",
            "--register-unsafely-without-email",
            "-d",
            Leaves.Name(0)
        );

        List<(string, Func<Task<double>>)> contenders =
        [
            ("certwright renew", () => workspace.TimeAsync(["renew"], "outcome", "unchanged", 1)),
            ("certbot renew", () => Timing.SecondsAsync(() => CertbotAsync("renew", "--no-random-sleep-on-renew"))),
        ];
        if (bench.HasRelease)
        {
            var released = await Workspace.WithSitesAsync(folder["release"], Backend.Files, ca, 1, Tool.Release);
            await released.RunAsync("renew");
            contenders.Add((Tool.Release.Name, () => released.TimeAsync(["renew"], "outcome", "unchanged", 1)));
        }

        var seconds = await Timing.InTurnAsync(bench.Rounds(31), "s", [.. contenders]);
        Timing.Require(ca.IssuedCount, contenders.Count, "certificates issued");
        bench.Report.AtMost("renew with nothing due / certbot", seconds[0] / seconds[1], 1);
        if (bench.HasRelease)
        {
            bench.NoSlowerThanRelease("renew with nothing due", seconds[0] / seconds[2]);
        }

        async Task CertbotAsync(params string[] args) =>
            (
                await Shell.RunAsync(
                    "certbot",
                    [
                        .. args,
                        "--non-interactive",
                        "--server",
                        ca.DirectoryUrl,
                        "--config-dir",
                        folder["etc"],
                        "--work-dir",
                        folder["lib"],
                        "--logs-dir",
                        folder["log"],
                    ],
                    new Dictionary<string, string> { ["REQUESTS_CA_BUNDLE"] = ca.CaBundlePath }
                )
            ).EnsureSuccess();
    }
}
