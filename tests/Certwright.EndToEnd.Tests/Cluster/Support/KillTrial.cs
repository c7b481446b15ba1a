namespace Certwright.EndToEnd.Tests.Cluster;

/// <summary>
/// Rounds of work, in which <c>renew</c> is killed and started again until the work is done. Each round needs a new account,
/// first certificates for new sites, and renewals for the sites of the round before, which a change of key type makes due.
/// </summary>
internal sealed class KillTrial(Fleet fleet, Random random)
{
    private const int NewSites = 6;
    private const int MostRequests = 30;

    private readonly Node _node = fleet.AddNode(balanced: false, leaseDuration: "2s", concurrency: 4);
    private readonly Dictionary<string, string> _accountKeys = [];
    private Dictionary<string, string> _serials = [];
    private int _stored;
    private int _unfetched;

    public int Rounds { get; private set; }

    /// <summary>Only those that left work undone.</summary>
    public int Kills { get; private set; }

    public int Resumed { get; private set; }

    private Pebble Pebble => fleet.Pebble;

    private string Email => $"round{Rounds}@example.com";

    public async Task RunRoundAsync(int mostKills)
    {
        // A killed runtime leaves its diagnostic sockets behind, and a short life gains nothing from compiling code again.
        _node.Cli.Environment["DOTNET_EnableDiagnostics"] = _node.Cli.Environment["DOTNET_TC_CallCounting"] = "0";
        await PrepareAsync();
        var (needed, lastKill) = (_stored + _serials.Count, Kills + mostKills);
        for (var killed = true; killed; )
        {
            using var requests = new StreamReader(Pebble.Process.OpenLog());
            requests.BaseStream.Seek(0, SeekOrigin.End);
            await using var renew = await _node.Cli.StartAsync(null, "renew", "--verbose", "--json");
            if (Kills < lastKill && _stored < needed)
            {
                var (nth, delay) = (random.Next(1, MostRequests + 1), random.Next(0, 20));
                await Task.Factory.StartNew(
                    () => KillAfter(renew, requests, nth, delay),
                    TaskCreationOptions.LongRunning
                );
            }

            await fleet.WaitWhileBusyAsync(renew);
            killed = await renew.WaitForExitAsync() == 128 + 9;
            Resumed += renew.CountInLog("resumed the order");
            await CheckAsync();
            if (!killed)
            {
                Assert.True(
                    (await Node.OutcomesAsync(renew)).All(outcome => outcome is "issued" or "renewed" or "unchanged"),
                    renew.Log
                );
            }
            else if (_stored < needed)
            {
                Kills++;
                _unfetched += Pebble.IssuedCount > _stored ? 1 : 0;
            }
        }

        Assert.Equal((needed, needed, Rounds), (_stored, Pebble.IssuedCount, Pebble.AccountCount));
    }

    public override string ToString() =>
        $"{Kills} kills in {Rounds} rounds, {_unfetched} of them between the CA's issuing and our saving; {Resumed} orders resumed; {_stored} certificates needed, {Pebble.IssuedCount} issued";

    // On a thread of its own, since a pool's delays would let the moment pass.
    private static void KillAfter(ServerProcess renew, StreamReader log, int requests, int delay)
    {
        var deadline = Environment.TickCount64 + 300_000;
        for (
            var seen = 0;
            seen < requests && !renew.HasExited;
            seen += log.ReadToEnd().AsSpan().Count("calling handler()")
        )
        {
            Assert.True(Environment.TickCount64 < deadline, "The run is stuck.");
            Thread.Sleep(seen == 0 ? 20 : 2);
        }

        Thread.Sleep(delay);
        renew.Kill();
    }

    private async Task PrepareAsync()
    {
        Rounds++;
        _node.Cli.SetDefault("subscriberEmail", Email);
        _node.Cli.SetDefault("serverKeyType", Rounds % 2 == 0 ? "EC-P384" : "EC-P256");
        using var database = fleet.Open();
        foreach (var retired in NamesOf(Rounds - 2))
        {
            await ((ISiteRemover)database.Manager).RemoveAsync(new(DomainName.Parse(retired)), default);
        }

        await database.SetSitesAsync(NamesOf(Rounds));
        _serials = NamesOf(Rounds - 1).Concat(NamesOf(Rounds)).ToDictionary(name => name, _serials.GetValueOrDefault);
    }

    private static IEnumerable<string> NamesOf(int round) =>
        Enumerable.Range(0, round < 1 ? 0 : NewSites).Select(i => $"s{i}.r{round}.example.com");

    private async Task CheckAsync()
    {
        // As a web server would find them, before the store has had a chance to fix anything.
        foreach (
            var folder in Directory
                .GetDirectories(_node.Cli.Folder.Path, "s?.r*", SearchOption.AllDirectories)
                .Where(path => _serials.GetValueOrDefault(Path.GetFileName(path)) is not null)
        )
        {
            var key = File.ReadAllText(Path.Combine(folder, "privkey.pem"));
            Assert.Single(
                Directory
                    .GetFiles(folder, "*.pem")
                    .Where(file => Path.GetFileName(file) is "cert.pem" or "fullchain.pem" or "bundle.pem")
                    .Select(file => Database.SerialOf(File.ReadAllText(file), key))
                    .Distinct()
            );
        }

        // Opened afresh, so that SQLite has to recover the killed process's log.
        using var database = fleet.Open();
        foreach (var (name, before) in _serials.ToList())
        {
            var serial = _serials[name] = await database.SerialAsync(name);
            Assert.False(serial is null && before is not null, $"{name} lost its certificate.");
            _stored += serial == before ? 0 : 1;
        }

        // Once the CA knows an account, the store must have its key, and keep that key.
        if (await database.AccountAsync(Email) is { } account)
        {
            _accountKeys.TryAdd(Email, account.PrivateKey);
        }

        Assert.InRange(Pebble.AccountCount, 0, _accountKeys.Count);
        foreach (var (email, key) in _accountKeys)
        {
            Assert.True(
                key == (await database.AccountAsync(email))?.PrivateKey,
                $"The account of {email} lost its key."
            );
        }
    }
}
