using System.Globalization;
using System.Text.Json.Nodes;
using Certwright.Import.Clients;

namespace Certwright.Import.Certbot;

/// <summary>A renewal file's options as a site's settings, and a note for each that has no equal.</summary>
internal sealed class CertbotSettings
{
    // Read elsewhere, or only about certbot's own files. The key's type is told from the certificate.
    private static readonly HashSet<string> Handled =
    [
        "version",
        "archive_dir",
        "cert",
        "privkey",
        "chain",
        "fullchain",
        "config_dir",
        "work_dir",
        "logs_dir",
        "user_agent",
        "server",
        "account",
        "authenticator",
        "key_type",
        "rsa_key_size",
        "elliptic_curve",
        "webroot_path",
        "pref_challs",
        "http01_port",
        "reuse_key",
        "ari_retry_after",
    ];

    // What cli.ini often holds that has no bearing on a certificate or its renewal.
    private static readonly HashSet<string> IdleInCliIni =
    [
        "email",
        "agree_tos",
        "no_eff_email",
        "eff_email",
        "non_interactive",
        "noninteractive",
        "text",
        "quiet",
        "max_log_backups",
        "preconfigured_renewal",
    ];

    public CertbotSettings(CertbotFile file, IReadOnlyList<DomainName> names, int httpPort)
    {
        MapAuthenticator(file, names, httpPort);
        if (file.IsOn("reuse_key"))
        {
            Settings["reuseKey"] = true;
        }

        foreach (var key in file.Values.Keys.Where(key => !Handled.Contains(key) && file[key] is not null))
        {
            Map(key, file[key]!, file.IsOff(key));
        }
    }

    public List<string> Notes { get; } = [];

    public JsonObject Settings { get; } = [];

    /// <summary>cli.ini holds for every run of certbot, so its hooks are in no renewal file.</summary>
    public static List<string> NotesOnCliIni(CertbotFile cli) =>
        [.. cli.Values.Keys.Where(key => cli[key] is not null && MattersInCliIni(key)).Select(NotMapped)];

    private static bool MattersInCliIni(string key)
    {
        var name = key.Replace('-', '_');
        return !Handled.Contains(name) && !IdleInCliIni.Contains(name);
    }

    private static string NotMapped(string key) =>
        key.EndsWith("hook", StringComparison.Ordinal)
            ? $"Not mapped: {NameSyntax.Quote(key)}. Set it up as a hook, if you still need it."
            : $"Not mapped: {NameSyntax.Quote(key)}.";

    // Values are left out of the notes, since hooks and plugins' options hold secrets.
    private void Map(string key, string value, bool isOff)
    {
        switch (key)
        {
            case "preferred_chain" or "preferred_profile" or "required_profile" when SourceFolder.IsLiteral(value):
                Settings[key == "preferred_chain" ? "preferredChain" : "profile"] = value;
                break;
            case "renew_before_expiry"
                when value.Split(' ', '\t', '\u00A0') is [var count, "day" or "days"]
                    && ushort.TryParse(count, CultureInfo.InvariantCulture, out var days)
                    && days is > 0 and < 3660:
                Settings["renewOffset"] = $"-{days}d";
                break;
            case "autorenew":
                if (isOff)
                {
                    Notes.Add(
                        "Not mapped: autorenew. certbot did not renew this, and Certwright will. "
                            + "Remove the site if that is wrong."
                    );
                }

                break;
            case "installer":
                Notes.Add(
                    "Not mapped: installer. Point the web server at the store's files, and reload it from a hook."
                );
                break;
            case var _ when !isOff:
                Notes.Add(NotMapped(key));
                break;
        }
    }

    private void MapAuthenticator(CertbotFile file, IReadOnlyList<DomainName> names, int httpPort)
    {
        switch (file["authenticator"])
        {
            case "standalone":
                Settings["challenges"] = ChallengeSettings.Standalone();
                if (file["http01_port"] is { } port && port != httpPort.ToString(CultureInfo.InvariantCulture))
                {
                    Notes.Add(ChallengeSettings.PortNote("http01_port", port, httpPort));
                }

                break;
            case "webroot" when DocumentRoot(file, names) is { } root:
                Settings["challenges"] = ChallengeSettings.Webroot(root);
                break;
            case "webroot":
                Notes.Add(ChallengeSettings.UnsharedWebrootNote);
                break;
            case null:
                Notes.Add(ChallengeSettings.NoneNote);
                break;
            case var other:
                Notes.Add(
                    $"Not mapped: the authenticator {NameSyntax.Quote(other)}. "
                        + "The site uses the default challenges; check them before it is due."
                );
                break;
        }
    }

    // certbot gives a name that the map lacks the last of webroot_path.
    private static string? DocumentRoot(CertbotFile file, IReadOnlyList<DomainName> names)
    {
        var last = file["webroot_path"]?.Split(", ")[^1];
        var roots = names.Select(name => (name.Value, file.WebrootMap.GetValueOrDefault(name.Value) ?? last));
        return ChallengeSettings.SharedRoot([.. roots]);
    }
}
