using System.Collections.Concurrent;
using System.Text;
using Certwright.Harness;
using Certwright.TestKit;

namespace Certwright.Dns.Tests.Cli;

/// <summary>These are the only tests that replace the console's streams, and they run one after another.</summary>
public sealed class CliTests : IClassFixture<BindFixture>, IDisposable
{
    private static readonly PluginHarness Harness = new(
        "plugins/dns/Certwright.Dns.Cli",
        new() { ConfigDirectory = AppContext.BaseDirectory }
    );

    private readonly (TextWriter Error, TextReader In) _real = (Console.Error, Console.In);
    private readonly Screen _screen = new();
    private readonly BindFixture _bind;

    public CliTests(BindFixture bind)
    {
        _bind = bind;
        Console.SetError(_screen);
        Console.SetIn(TextReader.Null);
    }

    public void Dispose()
    {
        Console.SetError(_real.Error);
        Console.SetIn(_real.In);
    }

    [Fact]
    public async Task Passes_the_dns_01_kit_when_the_printed_records_are_entered_into_BIND_as_they_are()
    {
        var report = await Dns01Kit.RunAsync(
            () => Create(confirm: false),
            new()
            {
                Zone = FakeApi.Zone,
                WriteAtZoneName = true,
                Reader = EnterAndReadAsync,
            }
        );

        report.ThrowIfFailed();
        Assert.Contains(report.Results, result =>
            result is { Name: "two-values-on-one-name", Outcome: CheckOutcome.Passed }
        );
        Assert.Equal(TimeSpan.FromHours(1), ((IChallengeTraits)Create(confirm: false)).Traits.PropagationTimeout);
    }

    [Fact]
    public async Task With_confirm_each_record_takes_one_line_and_the_end_of_input_is_an_error()
    {
        Console.SetIn(new StringReader("\n"));
        var plugin = Create(confirm: true);

        await plugin.SetAsync(SampleChallenges.For("example.com"), default);
        var error = await Assert.ThrowsAsync<CertwrightException>(() =>
            plugin.SetAsync(SampleChallenges.For("*.example.com"), default)
        );

        Assert.Contains("no standard input", error.Message);
        Assert.Equal(2, _screen.Messages.Count(message => message.Contains("Press Enter")));
    }

    private static IChallengeHandler Create(bool confirm) =>
        Harness.Create<IChallengeHandler>("acme-dns-01-cli", new { confirm });

    private async Task<IReadOnlyList<string>> EnterAndReadAsync(
        Challenge challenge,
        CancellationToken cancellationToken
    )
    {
        var commands = new List<string>();
        while (_screen.Messages.TryDequeue(out var message))
        {
            commands.AddRange(
                message.Split('\n') is [var first, var record, ..] && record.Contains(" IN TXT ")
                    ? [$"update {(first.Contains("add this record") ? "add" : "delete")} {record}"]
                    : []
            );
        }

        if (commands.Count > 0)
        {
            await _bind.Server.UpdateAsync(FakeApi.Zone, [.. commands]);
        }

        return await _bind.ReadAsync(challenge);
    }

    private sealed class Screen : TextWriter
    {
        public ConcurrentQueue<string> Messages { get; } = new();

        public override Encoding Encoding => Encoding.UTF8;

        public override void WriteLine(string value) => Messages.Enqueue(value);
    }
}
