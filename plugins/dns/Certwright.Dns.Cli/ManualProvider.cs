using System.ComponentModel;

namespace Certwright.Dns.Cli;

internal sealed class ManualOptions : PropagationOptions
{
    [Description(
        "Whether to wait for Enter after each record, for when the propagation check cannot see it. "
            + "The default is false."
    )]
    public bool Confirm { get; set; }
}

/// <summary>
/// It only prints. The engine's propagation check does the waiting, once for all of an order's records.
/// </summary>
[Plugin(
    "acme-dns-01-cli",
    PluginKind.Dns01,
    Options = typeof(ManualOptions),
    Description = "Prints each dns-01 record for you to publish by hand, and waits until it is there."
)]
internal sealed class ManualProvider(ManualOptions options) : IChallengeHandler, IChallengeTraits, IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromHours(1);

    private readonly SemaphoreSlim _console = new(1);
    private Task<string?>? _line;

    public ChallengeTraits Traits { get; } =
        options.ApplyTo(
            new()
            {
                PropagationTimeout = Patience,
                CallTimeout = options.Confirm ? Patience : null,
                CanRead = false,
                CanRemove = false,
                NeedsZone = false,
            }
        );

    public async Task SetAsync(Challenge challenge, CancellationToken cancellationToken)
    {
        await _console.WaitAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            var next = options.Confirm
                ? "Press Enter when it is published."
                : "Certwright goes on when the zone's name servers show it.";
            await PrintAsync(
                    $"To validate {challenge.Name}, add this record, "
                        + $"beside any others of the same name:\n  {Record(challenge)}\n{next}",
                    cancellationToken
                )
                .ConfigureAwait(false);
            if (options.Confirm)
            {
                await WaitForEnterAsync(cancellationToken).ConfigureAwait(false);
            }
        }
        finally
        {
            _console.Release();
        }
    }

    public Task<IReadOnlyList<string>> GetAsync(Challenge challenge, CancellationToken cancellationToken) =>
        Task.FromResult<IReadOnlyList<string>>([]);

    public Task RemoveAsync(Challenge challenge, CancellationToken cancellationToken) =>
        PrintAsync($"This record is no longer needed:\n  {Record(challenge)}", cancellationToken);

    public void Dispose() => _console.Dispose();

    private static string Record(Challenge challenge) => $"{challenge.RecordName}. 60 IN TXT \"{challenge.Value}\"";

    private static async Task PrintAsync(string text, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        await Console.Error.WriteLineAsync(text.ReplaceLineEndings()).ConfigureAwait(false);
    }

    private async Task WaitForEnterAsync(CancellationToken cancellationToken)
    {
        // A read of the console cannot be cancelled, so one that was given up serves the next prompt.
        _line = _line is { IsCompleted: false } ? _line : Task.Run(Console.In.ReadLine, CancellationToken.None);
        if (await _line.WaitAsync(cancellationToken).ConfigureAwait(false) is null)
        {
            throw new CertwrightException("acme-dns-01-cli has no standard input to read a confirmation from.")
            {
                Remedy = "Run it in a terminal, or remove the confirm option.",
            };
        }
    }
}
