using System.Globalization;
using Certwright.Configuration;
using Certwright.Storage;

namespace Certwright.Import.Certbot;

/// <summary>
/// Reads certbot's config folder: a renewal file for each certificate, and a folder for each account.
/// </summary>
internal sealed class CertbotImport(
    ImportSetup setup,
    Factory<CertificateImport> imports,
    IHostEndpoints endpoints,
    StoreProvider stores,
    ImportOptions options
)
{
    private readonly AccountPlacer _placer = new(stores, options.DryRun);
    private readonly Dictionary<(string, CaDirectory), CertbotAccount> _accounts = [];
    private readonly List<ImportResult> _results = [];
    private List<string> _accountFolders = [];
    private string? _email;

    public async Task<IReadOnlyList<ImportResult>> RunAsync(string directory, CancellationToken cancellationToken)
    {
        var config = await setup.PrepareAsync(options, cancellationToken).ConfigureAwait(false);
        var renewals = List(directory, "renewal", "*.conf", depth: 0);
        _accountFolders =
        [
            .. List(directory, "accounts", CertbotAccount.KeyFile, depth: 8)
                .Select(file => Path.GetDirectoryName(file)!),
        ];
        if (renewals.Count + _accountFolders.Count == 0)
        {
            throw new ConfigException(
                new ConfigProblem(
                    new(directory, "all of it"),
                    "It has no renewal/*.conf and no accounts. Give certbot's config folder, "
                        + "which is most often /etc/letsencrypt."
                )
            );
        }

        _email = CertbotFile.Read(Path.Combine(directory, "cli.ini"))["email"];
        List<FoundCertificate> found = [];
        foreach (var file in renewals)
        {
            cancellationToken.ThrowIfCancellationRequested();
            await ReportingAsync(file, async () => found.Add(ReadLineage(directory, file))).ConfigureAwait(false);
        }

        _results.AddRange(await imports.Create(options).RunAsync(found, cancellationToken).ConfigureAwait(false));
        var defaults = config.PlanFor(SitePlan.AnySite with { Tenant = options.Tenant });
        foreach (
            var folder in _accountFolders
                .DistinctBy(Path.GetFileName)
                .Where(folder =>
                    !_accountFolders.Any(twin =>
                        Path.GetFileName(twin) == Path.GetFileName(folder) && _placer.Has(twin)
                    )
                )
        )
        {
            var server = _accounts
                .Values.FirstOrDefault(account => Path.GetFileName(account.Folder) == Path.GetFileName(folder))
                ?.Directory.Id
                ?? "https://"
                    + Path.GetRelativePath(Path.Combine(directory, "accounts"), Path.GetDirectoryName(folder)!)
                        .Replace('\\', '/');
            await ReportingAsync(folder, () =>
                    _placer.PlaceAsync(AccountIn(folder, ServerOf(server)), defaults, write: true, cancellationToken)
                )
                .ConfigureAwait(false);
        }

        _results.AddRange(
            List(directory, "renewal-hooks", "*", depth: 1)
                .Select(hook => new ImportResult(hook, ImportOutcome.Skipped)
                {
                    Notes = ["Not mapped: this hook. Set it up again, if you still need it."],
                })
        );
        return [.. _placer.Results, .. _results];
    }

    private static List<string> List(string directory, string folder, string pattern, int depth)
    {
        var path = Path.Combine(directory, folder);
        try
        {
            var how = new EnumerationOptions
            {
                RecurseSubdirectories = depth > 0,
                MaxRecursionDepth = depth,
                IgnoreInaccessible = false,
            };
            return Directory.Exists(path)
                ? [.. Directory.EnumerateFiles(path, pattern, how).Order(StringComparer.Ordinal)]
                : [];
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new ConfigException(
                new ConfigProblem(
                    new(path, "all of it"),
                    $"It cannot be read ({e.Message}). certbot's folders are most often root's alone."
                )
            );
        }
    }

    // Let's Encrypt kept its v1 accounts, and certbot moves them over when it next runs.
    private static CaDirectory ServerOf(string? server) =>
        CaDirectory.Parse(
            server switch
            {
                null or "https://acme-v01.api.letsencrypt.org/directory" => "letsencrypt",
                "https://acme-staging.api.letsencrypt.org/directory" => "letsencrypt-staging",
                _ => References.AppearIn(server) ? throw new FormatException("Its server is not a URL.") : server,
            }
        );

    /// <summary>The renewal file's paths are absolute, so in a copied folder they come last.</summary>
    private static string PathOf(string directory, string name, CertbotFile file, string part)
    {
        var live = Path.Combine(directory, "live", name, $"{part}.pem");
        return File.Exists(live) && (File.ResolveLinkTarget(live, returnFinalTarget: true)?.Exists ?? true)
            ? live
            : List(directory, Path.Combine("archive", name), $"{part}*.pem", depth: 0)
                .MaxBy(path =>
                    int.TryParse(
                        Path.GetFileNameWithoutExtension(path)[part.Length..],
                        CultureInfo.InvariantCulture,
                        out var version
                    )
                        ? version
                        : 0
                )
                ?? file[part]
                ?? live;
    }

    private FoundCertificate ReadLineage(string directory, string path)
    {
        var (file, name, pool) = (
            CertbotFile.Read(path),
            Path.GetFileNameWithoutExtension(path),
            new PemPool(options.Password)
        );
        pool.Add(PathOf(directory, name, file, "fullchain"));
        pool.Add(PathOf(directory, name, file, "privkey"));
        if (pool.Pair(preferred: name) is not [var found])
        {
            throw new CertwrightException(
                $"The privkey.pem of {NameSyntax.Quote(name)} is not the key of a certificate in its fullchain.pem."
            )
            {
                Remedy = "Mend the links in certbot's live folder, or add the site with `certwright add`.",
            };
        }

        var server = ServerOf(file["server"]);
        var mapped = new CertbotSettings(file, found.Certificate.Altnames, endpoints.Http.Port);
        var account = _accountFolders.Find(folder => Path.GetFileName(folder) == file["account"]) is { } folder
            ? AccountIn(folder, server)
            : null;
        return found with
        {
            Source = path,
            Notes =
            [
                .. found.Notes,
                .. mapped.Notes,
                .. account is null
                    ? ["Its account is not in this folder, so the site renews with the configured one."]
                    : Array.Empty<string>(),
            ],
            SettingsAsync = async (plan, write, token) =>
            {
                var settings = mapped.For(plan);

                // A site that names another CA keeps it, and has no use for this account.
                if (plan.Settings.Directory != server)
                {
                    if (plan.Site.Settings.ContainsKey("directoryUrl"))
                    {
                        return settings;
                    }

                    settings["directoryUrl"] = CaDirectory.Named.FirstOrDefault(known => known.Directory == server).Name
                        ?? server.Id;
                }

                return account is null
                    ? settings
                    : JsonMerge.Apply(
                        settings,
                        await _placer.PlaceAsync(account, plan, write, token).ConfigureAwait(false)
                    );
            },
        };
    }

    private CertbotAccount AccountIn(string folder, CaDirectory server) =>
        _accounts.GetValueOrDefault((folder, server))
        ?? (_accounts[(folder, server)] = CertbotAccount.Read(folder, server, _email));

    private async Task ReportingAsync(string source, Func<Task> work)
    {
        try
        {
            await work().ConfigureAwait(false);
        }
        catch (Exception e)
            when (e is CertwrightException or FormatException or IOException or UnauthorizedAccessException)
        {
            _results.Add(ImportResult.Failed(source, e));
        }
    }
}
