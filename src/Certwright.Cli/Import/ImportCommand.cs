using Certwright.Cli.Keys;

namespace Certwright.Cli.Import;

internal sealed class ImportCommand : CliCommand
{
    private const int MaxListed = 200;

    private readonly Importer _import;
    private readonly Argument<string> _source;
    private readonly Option<bool> _dryRun = Flags.Switch("--dry-run", "Say what would be done, and write nothing.");
    private readonly Option<string> _tenant = Flags.Text(
        "--tenant",
        "ID",
        "The tenant for sites that have none. By default they are your own."
    );
    private readonly SecretFlags? _password;
    private readonly Option<bool> _replace = Flags.Switch(
        "--replace",
        "Serve this certificate even if a newer one is stored, until it nears expiry."
    );

    private ImportCommand(string name, string argument, string description, string example, Importer import)
        : base(name, description, $"import {name} {example} --dry-run", $"import {name} {example} --tenant t42")
    {
        _import = import;
        Add(_source = new(argument) { Description = "What to read. It is never changed." });
        Add(_dryRun);
        Add(_tenant);
        _password = name is "pem" or "lettuceencrypt" ? SecretFlags.Password(this) : null;
        if (name == "pem")
        {
            Add(_replace);
        }
    }

    private delegate Task<IReadOnlyList<ImportResult>> Importer(
        CertwrightEngine engine,
        string source,
        ImportOptions options,
        CancellationToken cancellationToken
    );

    public static Command Create() =>
        new("import", "Import certificates from another ACME client without reissuing them, or import a list of sites.")
        {
            new ImportCommand(
                "certbot",
                "DIR",
                "Import certbot's accounts, certificates and settings.",
                "/etc/letsencrypt",
                ImportExtensions.ImportCertbotAsync
            ),
            new ImportCommand(
                "caddy",
                "DIR",
                "Import Caddy's accounts and certificates.",
                "/var/lib/caddy/.local/share/caddy",
                ImportExtensions.ImportCaddyAsync
            ),
            new ImportCommand(
                "traefik",
                "FILE",
                "Import Traefik's accounts and certificates.",
                "/etc/traefik/acme.json",
                ImportExtensions.ImportTraefikAsync
            ),
            new ImportCommand(
                "acmesh",
                "DIR",
                "Import acme.sh's accounts, certificates and settings.",
                "~/.acme.sh",
                ImportExtensions.ImportAcmeShAsync
            ),
            new ImportCommand(
                "lettuceencrypt",
                "DIR",
                "Import LettuceEncrypt's account and certificates.",
                "/var/lib/shop/lettuce",
                ImportExtensions.ImportLettuceEncryptAsync
            ),
            new ImportCommand(
                "pem",
                "PATH",
                "Import the keys and chains of a file or folder.",
                "/etc/nginx/tls",
                ImportExtensions.ImportPemAsync
            ),
            new ImportCommand(
                "sites",
                "FILE",
                "Add the sites of a list or CSV file.",
                "sites.csv",
                ImportExtensions.ImportSitesAsync
            ),
        };

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        var options = new ImportOptions
        {
            DryRun = session.Get(_dryRun),
            Replace = session.Has(_replace) && session.Get(_replace),
            Tenant = session.Get(_tenant) is { Length: > 0 } id ? id : null,
            Password =
                _password is not null && (SecretFlags.CanAsk || _password.AreGiven(session))
                    ? _password.Asker(session)
                    : null,
        };
        var path = session.Get(_source) is { Length: > 0 } named
            ? named
            : throw new UsageException($"{_source.Name} is empty. Give a path.");
        var results = await _import(session.Engine, path, options, cancellationToken);
        foreach (var result in results.Where(result => result.Error is not null))
        {
            session.Terminal.Error(
                result.Error!.StartsWith(result.Source, StringComparison.Ordinal)
                    ? result.Error
                    : $"{PlaceOf(result)}: {result.Error}"
            );
        }

        session.Terminal.Result(
            session.Terminal.Json ? results.ToJson(Describe) : [],
            Lines(results, options.DryRun, session.Verbose)
        );
        return results.Any(result => result.Outcome == ImportOutcome.Failed) ? ExitCode.Failed : ExitCode.Done;
    }

    private static string PlaceOf(ImportResult result) =>
        result.Line is { } line ? $"{result.Source}: line {line}" : result.Source;

    /// <summary>What the result is about, with its CA and its file, since several may be for one name.</summary>
    private static string Heading(ImportResult result)
    {
        var ca = result.DirectoryUrl is { } url ? $" at {url}" : "";
        return result switch
        {
            { Account: { } account } => $"account {account.Name}{ca}, from {result.Source}",
            { Subject: { } subject, Line: null } => $"{subject}{ca}, from {result.Source}",
            { Subject: { } subject } => subject.Value,
            _ => PlaceOf(result),
        };
    }

    private static JsonObject Describe(ImportResult result) =>
        new()
        {
            ["source"] = result.Source,
            ["line"] = result.Line,
            ["subject"] = result.Subject?.Value,
            ["account"] = result.Account?.Name,
            ["directoryUrl"] = result.DirectoryUrl,
            ["outcome"] = result.Outcome.Word(),
            ["error"] = result.Error,
            ["notes"] = result.Notes.ToJson(note => note),
        };

    private static IEnumerable<string> Lines(IReadOnlyList<ImportResult> results, bool dryRun, bool verbose)
    {
        var listAll = verbose || results.Count <= MaxListed;
        foreach (var result in results.Where(result => result.Error is null && (listAll || result.Notes.Count > 0)))
        {
            var notes = string.Concat(result.Notes.Select(note => $"\n{"", -12}{Harmless.Line(note)}"));
            yield return $"{result.Outcome.Word(), -10}{Harmless.Line(Heading(result))}{notes}";
        }

        var counts = results
            .CountBy(result => result.Outcome)
            .OrderBy(count => count.Key)
            .Select(count => $"{count.Value} {count.Key.Word()}");
        yield return $"{string.Join(", ", counts)}.{(dryRun ? " This was a dry run, and nothing was written." : "")}";
    }
}
