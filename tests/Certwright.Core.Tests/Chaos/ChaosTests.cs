using System.Globalization;
using System.Security.Cryptography;
using Xunit.Abstractions;

namespace Certwright.Core.Tests.Chaos;

/// <summary>
/// The seed decides the troubles and their moments. CERTWRIGHT_CHAOS_SEEDS sets how many are run. Threads and the
/// engine's own jitter still vary from run to run.
/// </summary>
public sealed class ChaosTests(ITestOutputHelper output)
{
    private const int Sites = 4;

    // About as many as a node makes when it has one renewal to do, so that a cut can land anywhere in that.
    private const int CallsInATurn = 100;

    // A 6-day certificate has 80 hours to be renewed in, which is just over two steps of trouble and two of calm.
    private static readonly TimeSpan Step = TimeSpan.FromHours(18);

    // Longer than a dead node's leases and claims last.
    private static readonly TimeSpan Turn = TimeSpan.FromMinutes(2);

    private static readonly double[] ClockErrorsInHours = [2, 30, 9600, 9600, -2, -30, -9600];
    private static readonly string[] Profiles = ["shortlived", "tlsserver", "classic"];

    private readonly List<string> _names = [];
    private int _cuts;

    public static TheoryData<int> Seeds =>
        [
            .. Enumerable.Range(
                1,
                int.Parse(
                    Environment.GetEnvironmentVariable("CERTWRIGHT_CHAOS_SEEDS") ?? "3",
                    CultureInfo.InvariantCulture
                )
            ),
        ];

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task In_a_year_of_trouble_on_three_nodes_no_site_lapses_no_key_is_lost_and_nothing_is_issued_twice(
        int seed
    )
    {
        var random = new Random(seed);
        await using var world = new World();
        var troubles = Enum.GetValues<Trouble>()[1..];
        while (world.Clock.Now < World.Start.AddDays(365))
        {
            if (_names.Count < Sites)
            {
                await AddSiteAsync(world);
            }

            for (var steps = random.Next(1, 3); steps > 0; steps--)
            {
                await RunStepAsync(world, troubles[random.Next(troubles.Length)], random);
            }

            await RunStepAsync(world, Trouble.None, random);
            await RunStepAsync(world, Trouble.None, random);
            await AssertSettledAsync(world);
        }

        Assert.Equal(1, world.Ca.AccountCount);
        Assert.True(_cuts > 25, $"Only {_cuts} nodes were cut off in the middle of their work.");
        output.WriteLine($"{world.Ca.Certificates.Count} certificates, {world.Ca.OrderCount} orders, {_cuts} cuts.");
    }

    private static void Require(World world, bool rule, string name, string fault)
    {
        if (!rule)
        {
            var diary = world.Diary.Where(line => line.Contains(name) && !line.Contains(" challenge_")).TakeLast(25);
            Assert.Fail($"{world.Clock.Now:u} {name} {fault}.\n{string.Join('\n', diary)}");
        }
    }

    private static int SerialOf(string hex) => int.Parse(hex, NumberStyles.HexNumber, CultureInfo.InvariantCulture);

    private Task AddSiteAsync(World world)
    {
        var settings = Json.Of(new { profile = Profiles[_names.Count % Profiles.Length] });
        _names.Add($"www.s{_names.Count}.example.com");
        return world.Manager.SetAsync(SiteChange.From(new(_names[^1]) { Settings = settings }), default);
    }

    private async Task RunStepAsync(World world, Trouble trouble, Random random)
    {
        world.Pass(Step);
        AssertNoneHasLapsed(world);
        world.Trouble = trouble;
        random.Shuffle(world.Nodes);
        if (trouble == Trouble.None)
        {
            await Task.WhenAll(world.Nodes.Select(node => Task.Run(node.WorkAsync)));
            return;
        }

        if (trouble == Trouble.WrongClock)
        {
            world.Nodes[0].Clock.Error = TimeSpan.FromHours(ClockErrorsInHours[random.Next(ClockErrorsInHours.Length)]);
        }

        // They take turns, since no time passes while one waits for a dead node's lease.
        foreach (var node in world.Nodes)
        {
            node.Link.CutAfter(
                trouble is Trouble.Kills or Trouble.Partitions ? random.Next(CallsInATurn) : int.MaxValue
            );
            await node.WorkAsync();
            _cuts += node.Link.IsCut ? 1 : 0;
            if (node.Link.IsCut && trouble == Trouble.Kills)
            {
                await node.DisposeAsync();
            }

            node.Link.Restore();
            node.Clock.Error = TimeSpan.Zero;
            world.Pass(Turn);
        }
    }

    private static void AssertNoneHasLapsed(World world)
    {
        var issued = world.Ca.Certificates;
        foreach (var (name, serial) in world.Target.Served)
        {
            Require(world, issued[SerialOf(serial)].ExpiresAt > world.Clock.Now, name, "has lapsed");
        }
    }

    private async Task AssertSettledAsync(World world)
    {
        var stored = (await world.Store.CertificatesAsync()).ToDictionary(certificate => certificate.Id.Subject.Value);
        foreach (var name in _names)
        {
            Require(world, stored.ContainsKey(name), name, "has no certificate");
            var issued = world.Ca.Certificates.Where(certificate => certificate.Names[0] == name).ToList();
            var newest = issued[^1];
            using var key = ECDsa.Create();
            key.ImportFromPem(stored[name].PrivateKey);
            var hasKey = Convert.ToBase64String(key.ExportSubjectPublicKeyInfo()) == newest.PublicKey;
            Require(world, hasKey, name, "has lost the key of its newest certificate");

            var isServed = world.Target.Served.TryGetValue(name, out var serial) && SerialOf(serial) == newest.Serial;
            Require(world, isServed, name, "is not served with its newest certificate");

            var shortestGap = (newest.ExpiresAt - newest.IssuedAt) / 4;
            var isTwice = issued is [.., var before, _] && newest.IssuedAt - before.IssuedAt < shortestGap;
            Require(world, !isTwice, name, "was issued twice");
        }
    }
}
