using Certwright.TestKit;

namespace Certwright.Dns.Tests.Plumbing;

/// <summary>
/// A real PowerDNS with example.com, where somebody else has a value on the challenge's name, and a zone below it.
/// </summary>
public sealed class PowerDnsFixture : IAsyncLifetime
{
    public const string OthersValue = "somebody-elses";

    public Lab.PowerDns Server { get; private set; }

    public async Task InitializeAsync()
    {
        Server = await Lab.PowerDns.StartAsync(FakeApi.Zone, $"sub.{FakeApi.Zone}");
        await Server.ReplaceAsync(FakeApi.Zone, $"_acme-challenge.{FakeApi.Zone}", "TXT", $"\"{OthersValue}\"");
    }

    public async Task DisposeAsync() => await Server.DisposeAsync();

    public Task<IReadOnlyList<string>> ReadAsync(Challenge challenge) =>
        Dig.TxtAsync(Server.Port, challenge.RecordName);

    /// <summary>
    /// Runs the kit, or only some of its checks, and gives those skipped. The zone must end as it began.
    /// </summary>
    public async Task<string[]> PassKitAsync(Func<IChallengeHandler> create, string[] only = null)
    {
        var before = await Server.DumpAsync(FakeApi.Zone);
        var options = new Dns01KitOptions
        {
            Zone = FakeApi.Zone,
            WriteAtZoneName = true,
            Only = only,
            CheckTimeout = TimeSpan.FromMinutes(10),
            Reader = (challenge, _) => ReadAsync(challenge),
        };

        var report = await Dns01Kit.RunAsync(create, options);

        report.ThrowIfFailed();
        Assert.Equal(before, await Server.DumpAsync(FakeApi.Zone));
        return
        [
            .. report.Results.Where(result => result.Outcome == CheckOutcome.Skipped).Select(result => result.Name),
        ];
    }
}
