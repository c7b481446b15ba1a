using Certwright.Shared;

namespace Certwright.Dns.Exec;

[Plugin(
    "acme-dns-01-exec",
    PluginKind.Dns01,
    Options = typeof(ExecOptions),
    Description = "Runs your program to publish dns-01 challenges, with the arguments of lego's exec provider."
)]
internal sealed class ExecProvider(ExecOptions options, PluginContext context, TimeProvider time)
    : IChallengeHandler,
        IChallengeTraits
{
    public ChallengeTraits Traits { get; } =
        options.ApplyTo(
            new()
            {
                // Longer than the program's own timeout, whose error says more.
                CallTimeout = TimeSpan.FromMilliseconds(options.Timeout) + TimeSpan.FromSeconds(30),
                OneAtATime = options.OneAtATime,

                // The program may read and replace a name's whole set.
                WriteScope = WriteScope.Name,
                CanRead = false,
                NeedsZone = false,
            }
        );

    public Task SetAsync(Challenge challenge, CancellationToken cancellationToken) =>
        RunAsync("present", challenge, cancellationToken);

    public Task<IReadOnlyList<string>> GetAsync(Challenge challenge, CancellationToken cancellationToken) =>
        Task.FromResult<IReadOnlyList<string>>([]);

    public Task RemoveAsync(Challenge challenge, CancellationToken cancellationToken) =>
        options.CanPass(challenge) ? RunAsync("cleanup", challenge, cancellationToken) : Task.CompletedTask;

    private async Task RunAsync(string action, Challenge challenge, CancellationToken cancellationToken)
    {
        var home = context.ResolvePath(".");
        var path = context.ResolvePath(options.Path);
        var program = Path.GetFileName(options.Path) == options.Path && !File.Exists(path) ? options.Path : path;
        string[] arguments = options.RawOf(challenge) is { } raw
            ? ["--", raw.Domain, raw.Token, raw.KeyAuth]
            : [$"{challenge.RecordName}.", challenge.Value];
        var command = new ExternalCommand(program, [.. options.Args ?? [], action, .. arguments])
        {
            Environment = options.Env,
            WorkingDirectory = Directory.Exists(home) ? home : null,
            Timeout = TimeSpan.FromMilliseconds(options.Timeout),
        };
        var result = await CommandRunner.RunAsync(command, time, cancellationToken).ConfigureAwait(false);
        if (result.ExitCode != 0)
        {
            var said = (result with { Output = Hide(result.Output), Error = Hide(result.Error) }).Summary;
            throw new CertwrightException(
                $"{program} {action} {string.Join(' ', arguments.SkipLast(1))} exited with "
                    + $"{result.ExitCode}{(said is "" ? "." : $": {said}")}"
            )
            {
                Remedy = "Run it by hand with these arguments and any value, as the same user.",
            };
        }
    }

    // Very short values are settings, and hiding them would only garble the text.
    private string Hide(string text) =>
        (options.Env?.Values.OfType<string>() ?? [])
            .Where(value => value.Length > 3)
            .Aggregate(text, (rest, value) => rest.Replace(value, "***", StringComparison.Ordinal));
}
