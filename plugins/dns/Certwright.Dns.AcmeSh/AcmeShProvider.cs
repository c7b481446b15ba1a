using System.Text.RegularExpressions;
using Certwright.Shared;
using Microsoft.Extensions.Logging;

namespace Certwright.Dns.AcmeSh;

[Plugin(
    "acme-dns-01-acmesh",
    PluginKind.Dns01,
    Options = typeof(AcmeShOptions),
    Description = "Publishes dns-01 challenges through your own acme.sh, which has about 180 DNS scripts."
)]
internal sealed partial class AcmeShProvider(
    AcmeShOptions options,
    PluginContext context,
    TimeProvider time,
    ILogger<AcmeShProvider> log
) : IChallengeHandler, IChallengeTraits
{
    private static readonly string Bridge = ReadBridge();

    // The scripts find the zone themselves.
    public ChallengeTraits Traits { get; } = options.ToTraits() with { CanRead = false, NeedsZone = false };

    public Task SetAsync(Challenge challenge, CancellationToken cancellationToken) =>
        InWorkFolderAsync(challenge, AddAsync, cancellationToken);

    public Task<IReadOnlyList<string>> GetAsync(Challenge challenge, CancellationToken cancellationToken) =>
        Task.FromResult<IReadOnlyList<string>>([]);

    public Task RemoveAsync(Challenge challenge, CancellationToken cancellationToken) =>
        InWorkFolderAsync(challenge, RemoveAsync, cancellationToken);

    private static string ReadBridge()
    {
        using var reader = new StreamReader(typeof(AcmeShProvider).Assembly.GetManifestResourceStream("bridge.sh")!);
        return reader.ReadToEnd().ReplaceLineEndings("\n");
    }

    [GeneratedRegex(@"\A[a-z0-9_][a-z0-9_-]*(\.[a-z0-9_-]+)+\z")]
    private static partial Regex SafeName();

    [GeneratedRegex(@"\A[A-Za-z0-9_-]+\z")]
    private static partial Regex SafeValue();

    [LoggerMessage(LogLevel.Warning, "{Failure} The record was not published from here, so it may never have existed.")]
    private static partial void LogUnknownRecord(ILogger log, string failure);

    private async Task InWorkFolderAsync(
        Challenge challenge,
        Func<WorkFolder, Challenge, CancellationToken, Task> work,
        CancellationToken cancellationToken
    )
    {
        cancellationToken.ThrowIfCancellationRequested();

        // The scripts put both into JSON, URLs and regular expressions as they are.
        if (!SafeName().IsMatch(challenge.RecordName ?? "") || !SafeValue().IsMatch(challenge.Value))
        {
            throw new CertwrightException(
                $"The {challenge.Type} challenge for {challenge.Name} has a record name or value "
                    + "that acme.sh cannot take safely."
            )
            {
                Remedy = "Name this module under dns-01. Names and values may hold letters, digits, - and _.",
            };
        }

        var parent = options.WorkDirectory is { Length: > 0 } given
            ? context.ResolvePath(given)
            : Path.Combine(context.ConfigDirectory, "acmesh");
        try
        {
            using var folder = await WorkFolder
                .OpenAsync(parent, options, time.GetUtcNow(), cancellationToken)
                .ConfigureAwait(false);
            await work(folder, challenge, cancellationToken).ConfigureAwait(false);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new CertwrightException($"acme.sh's files cannot be kept in {parent}: {e.Message}")
            {
                Remedy = "Set workDirectory to a folder that this user can write.",
            };
        }
    }

    private async Task AddAsync(WorkFolder folder, Challenge challenge, CancellationToken cancellationToken)
    {
        // Some scripts would add the value twice, and others would fail.
        if (folder.HasPublished(challenge))
        {
            await RunAsync("rm", folder, challenge, cancellationToken).ConfigureAwait(false);
            folder.MarkRemoved(challenge);
        }

        var result = await RunAsync("add", folder, challenge, cancellationToken).ConfigureAwait(false);
        if (result.ExitCode != 0)
        {
            throw Failure("add", challenge, result);
        }

        folder.MarkPublished(challenge);
    }

    private async Task RemoveAsync(WorkFolder folder, Challenge challenge, CancellationToken cancellationToken)
    {
        var result = await RunAsync("rm", folder, challenge, cancellationToken).ConfigureAwait(false);
        if (result.ExitCode != 0)
        {
            // Many scripts fail for a record that is not there, and none can be asked whether it is.
            var failure = Failure("remove", challenge, result);
            if (folder.HasPublished(challenge))
            {
                throw failure;
            }

            LogUnknownRecord(log, failure.Message);
        }

        folder.MarkRemoved(challenge);
    }

    private Task<CommandResult> RunAsync(
        string action,
        WorkFolder folder,
        Challenge challenge,
        CancellationToken cancellationToken
    )
    {
        var (main, script, function) = Installation.Find(options, context);
        var environment = new Dictionary<string, string?>(options.Env ?? []);
        environment.TryAdd("ACME_HTTP_NO_REDIRECTS", "1");
        string[] arguments =
        [
            "-c",
            Bridge,
            main,
            script,
            $"{function}_{action}",
            challenge.RecordName!,
            challenge.Value,
        ];
        var command = new ExternalCommand("sh", arguments)
        {
            Environment = environment,
            WorkingDirectory = folder.Home,
            Timeout = TimeSpan.FromMilliseconds(options.Timeout),
        };
        return CommandRunner.RunAsync(command, time, cancellationToken);
    }

    private CertwrightException Failure(string verb, Challenge challenge, CommandResult result) =>
        new(
            $"acme.sh's {options.Provider} script could not {verb} the TXT record {challenge.RecordName} "
                + $"(exit status {result.ExitCode}): {options.WithoutSecrets(result).Summary}"
        )
        {
            Remedy =
                "Check that the account holds the zone, and that env has the variables named at the top of the script.",
        };
}
