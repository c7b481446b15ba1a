using System.Globalization;
using Xunit.Abstractions;

namespace Certwright.EndToEnd.Tests.Cluster;

/// <summary>CERTWRIGHT_KILLS sets the kills for each store, and CERTWRIGHT_SEED the moments.</summary>
public abstract class KillTests(string kind, ITestOutputHelper output)
{
    [Fact]
    public async Task After_kills_at_random_moments_nothing_is_lost_and_nothing_is_issued_twice()
    {
        await using var fleet = await Fleet.StartAsync(kind, output);
        var trial = new KillTrial(fleet, new Random(Setting("CERTWRIGHT_SEED", 1)));

        // The first round only issues. A trial that never cut an order short would prove nothing.
        var kills = Setting("CERTWRIGHT_KILLS", 4);
        while (trial.Kills < kills || trial.Rounds < 2 || trial.Resumed == 0)
        {
            Assert.True(trial.Rounds < kills + 10, $"The kills do not land inside orders. {trial}");
            await trial.RunRoundAsync(Math.Clamp(kills - trial.Kills, 1, Math.Max(1, kills / 2)));
            output.WriteLine($"{kind}: {trial}");
        }
    }

    private static int Setting(string name, int usual) =>
        Environment.GetEnvironmentVariable(name) is { } text ? int.Parse(text, CultureInfo.InvariantCulture) : usual;
}

public sealed class FileKillTests(ITestOutputHelper output) : KillTests("fs", output);

public sealed class SqliteKillTests(ITestOutputHelper output) : KillTests("sqlite", output);

public sealed class PostgresKillTests(ITestOutputHelper output) : KillTests("postgres", output);
