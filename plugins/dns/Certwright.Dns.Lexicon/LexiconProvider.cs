using System.ComponentModel;
using System.Text.Json;
using Certwright.PluginSdk;
using Certwright.Shared;

namespace Certwright.Dns.Lexicon;

[Plugin(
    "acme-dns-01-lexicon",
    PluginKind.Dns01,
    Options = typeof(LexiconOptions),
    Description = "Publishes dns-01 challenges through your own Lexicon, which has about 90 providers."
)]
internal sealed class LexiconProvider(LexiconOptions options, PluginContext context, TimeProvider time)
    : IChallengeHandler,
        IChallengeTraits
{
    private readonly string _provider = options.Provider.ToLowerInvariant();

    public ChallengeTraits Traits { get; } = options.ToTraits();

    public Task SetAsync(Challenge challenge, CancellationToken cancellationToken) =>
        ChangeAsync("create", challenge, values => values.Contains(challenge.Value), cancellationToken);

    public async Task<IReadOnlyList<string>> GetAsync(Challenge challenge, CancellationToken cancellationToken)
    {
        var result = await RunAsync("list", challenge, [], cancellationToken).ConfigureAwait(false);
        return TryReadValues(result, out var values) ? values : throw Failure("list", challenge, result);
    }

    public Task RemoveAsync(Challenge challenge, CancellationToken cancellationToken) =>
        ChangeAsync("delete", challenge, values => !values.Contains(challenge.Value), cancellationToken);

    private static string LastLine(string text) => text.Trim().Split('\n')[^1].Trim();

    private static bool TryReadValues(CommandResult result, out string[] values)
    {
        values = [];
        try
        {
            var records = JsonElement.Parse(LastLine(result.Output)).EnumerateArray();
            values = [.. records.Select(record => DnsText.Unquote(record.GetProperty("content").ToString()))];
            return result.ExitCode == 0;
        }
        catch (Exception e) when (e is JsonException or InvalidOperationException or KeyNotFoundException)
        {
            return false;
        }
    }

    private async Task ChangeAsync(
        string action,
        Challenge challenge,
        Func<string[], bool> isDone,
        CancellationToken cancellationToken
    )
    {
        string[] ttl = action is "create" && options.Ttl is { } seconds ? [$"--ttl={seconds}"] : [];
        var result = await RunAsync(action, challenge, [$"--content={challenge.Value}", .. ttl], cancellationToken)
            .ConfigureAwait(false);
        if (result.ExitCode == 0 && LastLine(result.Output) != "false")
        {
            return;
        }

        // Many providers fail when the value is there already, or is gone already. The zone itself tells.
        var listing = await RunAsync("list", challenge, [], cancellationToken).ConfigureAwait(false);
        if (!TryReadValues(listing, out var values) || !isDone(values))
        {
            throw Failure(action, challenge, result);
        }
    }

    private async Task<CommandResult> RunAsync(
        string action,
        Challenge challenge,
        string[] more,
        CancellationToken cancellationToken
    )
    {
        // With an empty value, Lexicon would delete all of the name's values.
        if (challenge is not { RecordName: { } name, Zone: [not '-', ..] zone, Value.Length: > 0 })
        {
            throw new CertwrightException(
                $"The {challenge.Type} challenge for {challenge.Name} has no record inside a zone."
            )
            {
                Remedy = "Name this module under dns-01, and check that the provider hosts the zone.",
            };
        }

        // Without --delegated, Lexicon takes the registered domain for the zone. A value may start with a dash, hence
        // each =.
        string[] arguments =
        [
            $"--delegated={zone}",
            _provider,
            action,
            zone,
            "TXT",
            $"--name={name}",
            "--output=JSON",
            .. more,
        ];
        var home = context.ResolvePath(".");
        var command = new ExternalCommand(Program(), arguments)
        {
            Environment = options.Env,
            WorkingDirectory = Directory.Exists(home) ? home : null,
            Timeout = TimeSpan.FromMilliseconds(options.Timeout),
        };
        var result = await StartAsync(command, cancellationToken).ConfigureAwait(false);
        return result.ExitCode == 2 && result.Error.Contains("invalid choice", StringComparison.Ordinal)
            ? throw new CertwrightException($"Lexicon has no provider named {_provider}.")
            {
                Remedy = $"`{command.Program} --help` lists its providers. A newer Lexicon may have more.",
            }
            : result;
    }

    private async Task<CommandResult> StartAsync(ExternalCommand command, CancellationToken cancellationToken)
    {
        try
        {
            return await CommandRunner.RunAsync(command, time, cancellationToken).ConfigureAwait(false);
        }
        catch (CertwrightException e) when (e.InnerException is Win32Exception)
        {
            throw new CertwrightException($"Lexicon is not installed, or cannot be run. {e.Message}")
            {
                Remedy = "Install it, as with `pipx install 'dns-lexicon[full]'`, or set path to the lexicon program.",
            };
        }
    }

    private string Program()
    {
        var given = string.IsNullOrWhiteSpace(options.Path) ? "lexicon" : options.Path;
        return Path.GetFileName(given) == given ? given : context.ResolvePath(given);
    }

    private CertwrightException Failure(string action, Challenge challenge, CommandResult result)
    {
        // Python's traceback is indented. What follows its last frame is the error.
        var hidden = options.WithoutSecrets(result);
        var lines = hidden.Error.Trim().Split('\n');
        var error = string.Join(' ', lines[(Array.FindLastIndex(lines, line => line.StartsWith(' ')) + 1)..]);
        var said = (hidden with { Error = error }).Summary;
        var prefix = $"LEXICON_{_provider.ToUpperInvariant()}_";
        return new(
            $"Lexicon's {_provider} provider could not {action} the TXT record {challenge.RecordName} (exit "
                + $"status {result.ExitCode}): {said}"
        )
        {
            Remedy =
                $"Check env, and that the account holds {challenge.Zone}. "
                + $"`lexicon {_provider} --help` lists the options; "
                + $"--auth-token is the variable {prefix}AUTH_TOKEN.",
        };
    }
}
