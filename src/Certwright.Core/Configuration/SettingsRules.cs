using System.Text.Json.Nodes;

namespace Certwright.Configuration;

/// <summary>The rules that span more than one value.</summary>
internal static class SettingsRules
{
    public const int MaxNames = 100;
    public const int MaxTenantLength = 128;

    public static readonly IReadOnlyList<string> Types =
    [
        ChallengeTypes.Http01,
        ChallengeTypes.TlsAlpn01,
        ChallengeTypes.Dns01,
        ChallengeTypes.DnsAccount01,
        ChallengeTypes.DnsPersist01,
    ];

    public static void CheckDefaults(EngineSettings defaults, Func<string, ConfigLocation> at, Binder binder)
    {
        CheckSettings(defaults, inherited: null, defaults, at, binder);
        foreach (var setup in defaults.ChallengeSetups.Values)
        {
            CheckTypes(setup, binder);
        }

        if (defaults is { LocalCopy.Enabled: true, KeyEncryption.Count: 0 })
        {
            binder.Report(at("localCopy"), "The copies are always sealed. Give a key in keyEncryption too.");
        }

        if (defaults.KeyEncryption.CountBy(key => key.Id ?? "").FirstOrDefault(id => id.Value > 1).Key is { } twice)
        {
            binder.Report(at("keyEncryption"), $"The id \"{twice}\" is given twice. Give each key its own.");
        }
    }

    public static void CheckSite(
        Site site,
        SiteSettings settings,
        EngineSettings defaults,
        ConfigLocation location,
        Binder binder
    )
    {
        if (site.Altnames.Count > MaxNames)
        {
            binder.Report(location.At("altnames"), $"A certificate holds at most {MaxNames} names. Split the site.");
        }

        if (site.Tenant is { } tenant && (tenant.Length > MaxTenantLength || tenant.Any(char.IsControl)))
        {
            binder.Report(
                location.At("tenant"),
                $"A tenant id is at most {MaxTenantLength} characters, with no control characters."
            );
        }

        if (settings != defaults)
        {
            CheckSettings(settings, defaults, defaults, location.At, binder);
        }
    }

    /// <summary>A site must not reach the engine's own settings, such as the keys that seal the store.</summary>
    public static JsonObject WithoutDefaultsOnly(JsonObject settings, ConfigLocation location, Binder binder)
    {
        var shape = OptionShape.Of(typeof(EngineSettings));
        var removals = new JsonObject();
        foreach (var (key, _) in settings)
        {
            if (shape.Find(key)?.Property.DeclaringType == typeof(EngineSettings))
            {
                binder.Report(location.At(key), "This can be set only under \"defaults\". Move it there.");
                removals.Add(key, null);
            }
        }

        return removals.Count == 0 ? settings : JsonMerge.Apply(settings, removals);
    }

    // What a site inherits was checked, and is reported, with the defaults.
    private static void CheckSettings(
        SiteSettings settings,
        SiteSettings? inherited,
        EngineSettings defaults,
        Func<string, ConfigLocation> at,
        Binder binder
    )
    {
        if (
            settings.Challenges is { } challenges
            && challenges.Values.FirstOrDefault() != inherited?.Challenges?.Values.FirstOrDefault()
        )
        {
            CheckTypes(challenges, binder);
        }

        if (!settings.ChallengePriority.SequenceEqual(inherited?.ChallengePriority ?? []))
        {
            foreach (var type in settings.ChallengePriority.Except(Types))
            {
                binder.Report(at("challengePriority"), UnknownType(type));
            }
        }

        if (
            settings.ChallengeSetup is { } setup
            && setup != inherited?.ChallengeSetup
            && !defaults.ChallengeSetups.ContainsKey(setup)
        )
        {
            binder.Report(
                at("challengeSetup"),
                $"There is no set-up {NameSyntax.Quote(setup)}. Add it to challengeSetups in the defaults."
            );
        }

        if (settings.Fallbacks != inherited?.Fallbacks && settings.Fallbacks.Any(ca => ca.DirectoryUrl is null))
        {
            binder.Report(at("fallbacks"), "Each fallback needs a directoryUrl.");
        }

        if (settings is { KeyFile: not null, CsrFile: not null })
        {
            binder.Report(at("csrFile"), "Give keyFile or csrFile, not both.");
        }
    }

    private static void CheckTypes(IReadOnlyDictionary<string, ModuleSpec> challenges, Binder binder)
    {
        foreach (var (type, spec) in challenges.Where(p => !Types.Contains(p.Key, StringComparer.OrdinalIgnoreCase)))
        {
            binder.Report(spec.Location, UnknownType(type));
        }
    }

    private static string UnknownType(string type) =>
        Spelling.Nearest(type, Types) is { } meant
            ? $"The challenge type {NameSyntax.Quote(type)} is not known. Did you mean \"{meant}\"?"
            : $"The challenge type {NameSyntax.Quote(type)} is not known. Use one of: {string.Join(", ", Types)}.";
}
