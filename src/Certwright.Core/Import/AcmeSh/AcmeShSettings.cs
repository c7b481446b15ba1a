using System.Globalization;
using System.Text.Json.Nodes;
using Certwright.Import.Clients;

namespace Certwright.Import.AcmeSh;

/// <summary>A certificate's options as a site's settings, and a note for each that has no equal.</summary>
internal sealed class AcmeShSettings
{
    private const string None = "no";

    // Read elsewhere, or only a record of the last order. The key's type is told from the certificate.
    private static readonly HashSet<string> Handled =
    [
        "Le_Domain",
        "Le_Alt",
        "Le_API",
        "Le_Webroot",
        "Le_HTTPPort",
        "Le_Keylength",
        "Le_ForceNewDomainKey",
        "Le_OrderFinalize",
        "Le_LinkOrder",
        "Le_LinkCert",
        "Le_LinkIssuer",
        "Le_Vlist",
        "Le_CertCreateTime",
        "Le_CertCreateTimeStr",
        "Le_NextRenewTime",
        "Le_NextRenewTimeStr",
    ];

    public AcmeShSettings(AcmeShFile file, int httpPort)
    {
        MapChallenge(file, httpPort);

        // acme.sh keeps a certificate's key unless it is told not to, and TLSA records or pins may rely on that.
        if (file["Le_ForceNewDomainKey"] != "1")
        {
            Settings["reuseKey"] = true;
        }

        foreach (var key in file.Keys.Where(key => !Handled.Contains(key)))
        {
            Map(key, file[key]!);
        }
    }

    public JsonObject Settings { get; } = [];

    public List<string> Notes { get; } = [];

    // Values are left out of the notes, since hooks and providers' options hold secrets.
    private void Map(string key, string value)
    {
        switch (key)
        {
            case "Le_Preferred_Chain" when SourceFolder.IsLiteral(value):
                Settings["preferredChain"] = value;
                break;
            case "Le_Certificate_Profile" when SourceFolder.IsLiteral(value):
                Settings["profile"] = value;
                break;
            case "Le_RenewalDays" when IsDays(value, out var days):
                Settings["renewOffset"] = FormattableString.Invariant($"{days}d");
                break;
            case "Le_PreHook" or "Le_PostHook" or "Le_RenewHook" or "Le_ReloadCmd" or "Le_DeployHook":
                Notes.Add($"Not mapped: {key}. Set it up as a hook, if you still need it.");
                break;
            case "Le_RealCertPath" or "Le_RealKeyPath" or "Le_RealCACertPath" or "Le_RealFullChainPath":
                Notes.Add($"Not mapped: {key}. That copy is no longer updated, unless you set it up again.");
                break;
            default:
                Notes.Add($"Not mapped: {NameSyntax.Quote(key)}.");
                break;
        }
    }

    // As with renewOffset, a positive number counts from issue, and a negative one back from expiry.
    private static bool IsDays(string value, out int days) =>
        int.TryParse(value, CultureInfo.InvariantCulture, out days) && days is > -3660 and not 0 and < 3660;

    /// <summary>Le_Webroot has a method or a folder for each name, and its last one holds for the rest.</summary>
    private static List<(string Name, string? Method)> MethodsByName(AcmeShFile file)
    {
        const StringSplitOptions Tidy = StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries;
        var names = $"{file["Le_Domain"]},{file["Le_Alt"]}".Split(',', Tidy).Where(name => name != None);
        var methods = (file["Le_Webroot"] ?? "").Split(',', Tidy);
        return [.. names.Select((name, index) => (name, methods.ElementAtOrDefault(index) ?? methods.LastOrDefault()))];
    }

    private void MapChallenge(AcmeShFile file, int httpPort)
    {
        var byName = MethodsByName(file);
        var methods = byName.Select(entry => entry.Method ?? "").Distinct().ToList();
        switch (methods)
        {
            case [] or [""]:
                Notes.Add(ChallengeSettings.NoneNote);
                break;
            case [None]:
                Settings["challenges"] = ChallengeSettings.Standalone();
                if (file["Le_HTTPPort"] is { } port && port != httpPort.ToString(CultureInfo.InvariantCulture))
                {
                    Notes.Add(ChallengeSettings.PortNote("Le_HTTPPort", port, httpPort));
                }

                break;
            case ["alpn"]:
                Settings["challenges"] = ChallengeSettings.TlsAlpn();
                break;
            case var _ when methods.TrueForAll(method => method.StartsWith('/')):
                MapWebroots(byName);
                break;
            default:
                Notes.Add(
                    $"Not mapped: the challenge {NameSyntax.Quote(string.Join(',', methods))}. "
                        + "The site uses the default challenges; check them before it is due."
                );
                break;
        }
    }

    private void MapWebroots(List<(string Name, string? Root)> webroots)
    {
        if (ChallengeSettings.SharedRoot(webroots) is { } root)
        {
            Settings["challenges"] = ChallengeSettings.Webroot(root);
        }
        else
        {
            Notes.Add(ChallengeSettings.UnsharedWebrootNote);
        }
    }
}
