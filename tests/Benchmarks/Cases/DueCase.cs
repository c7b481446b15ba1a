namespace Certwright.Benchmarks.Cases;

/// <summary>Commands for the due sites or for one, whose time must not follow the fleet's size.</summary>
internal static class DueCase
{
    private static readonly string[] ForOneSite = ["renew", "list", "deliver", "config"];

    public static async Task RunAsync(Bench bench)
    {
        var commands = ForOneSite
            .Select(name => new[] { name, "--subject", Leaves.Name(7) })
            .Prepend(["renew", "--due"]);
        foreach (var backend in (Backend[])[Backend.SQLite, Backend.Postgres])
        {
            var (few, many) = (
                await bench.Fleets.GetAsync(backend, 10),
                await bench.Fleets.GetAsync(backend, bench.Large)
            );
            foreach (var command in commands)
            {
                var what = $"{command[0]} {command[1]} on {backend}";
                var seconds = await Timing.InTurnAsync(
                    bench.Rounds(3),
                    "s",
                    ($"{what}, 10 sites", () => Timing.SecondsAsync(() => few.RunAsync(command))),
                    ($"{what}, {bench.Large:N0} sites", () => Timing.SecondsAsync(() => many.RunAsync(command)))
                );
                bench.Report.AtMost($"{what}, large fleet / 10 sites", seconds[1] / seconds[0], 1.5);
            }
        }
    }
}
