using Certwright.TestKit;

namespace Certwright.Dns.Tests.Plumbing;

/// <summary>A real BIND with example.com, where somebody else has a value on the challenge's name, and a zone below it.</summary>
public sealed class BindFixture : IAsyncLifetime
{
    public Bind Server { get; private set; }

    public async Task InitializeAsync() =>
        Server = await Bind.StartAsync(
            new Dictionary<string, string>
            {
                ["example.com"] =
                    "_acme-challenge 300 TXT \"somebody else's\"\n_acme-challenge.alias CNAME elsewhere.sub\nsub NS ns",
                ["sub.example.com"] = "",
            }
        );

    public async Task DisposeAsync() => await Server.DisposeAsync();

    public Task<IReadOnlyList<string>> ReadAsync(Challenge challenge) =>
        Dig.TxtAsync(Server.Port, challenge.RecordName);

    /// <summary>Runs the kit, which looks at the zone through dig. No check but those named may be skipped, and the zone must end as it began.</summary>
    public async Task PassesKitAsync(Func<IChallengeHandler> create, params string[] skipped)
    {
        var before = await Server.DumpAsync(FakeApi.Zone);

        var report = await Dns01Kit.RunAsync(
            create,
            new()
            {
                Zone = FakeApi.Zone,
                WriteAtZoneName = true,
                Reader = (challenge, _) => ReadAsync(challenge),
            }
        );

        report.ThrowIfFailed();
        Assert.Equal(
            skipped,
            report.Results.Where(result => result.Outcome == CheckOutcome.Skipped).Select(result => result.Name)
        );
        Assert.Equal(before, await Server.DumpAsync(FakeApi.Zone));
    }
}
