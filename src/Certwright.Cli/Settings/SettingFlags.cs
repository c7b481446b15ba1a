using Certwright.Configuration;

namespace Certwright.Cli.Settings;

/// <summary>
/// The flags that change settings, for a site or for the defaults. An empty value removes the setting.
/// </summary>
internal sealed class SettingFlags
{
    private static readonly string[] Keys =
    [
        "directoryUrl",
        "caBundle",
        "subscriberEmail",
        "agreeToTerms",
        "accountKeyType",
        "serverKeyType",
        "profile",
        "preferredChain",
        "reuseKey",
        "keyFile",
        "csrFile",
        "renewOffset",
        "renewStagger",
        "selfCheck",
        "dnsResolvers",
        "challengePriority",
        "challengeSetup",
        "customerEmail",
        "maintainerEmail",
        "concurrency",
    ];

    private static readonly string[] FileKeys = ["caBundle", "keyFile", "csrFile"];

    private readonly List<(OptionInfo Setting, Option Flag)> _simple;
    private readonly Option<string> _eabKid = Flags.Text(
        "--eab-kid",
        "ID",
        "The key id of the CA's external account binding."
    );
    private readonly Option<string> _eabKey = Flags.Text(
        "--eab-hmac-key",
        "KEY",
        "The binding's HMAC key. Best given as '${env:NAME}' or '${file:PATH}'."
    );
    private readonly Option<JsonObject> _others = Flags.Json(
        "--settings",
        "Any other settings, with the keys of config.json. A null removes one."
    );
    private readonly ModuleFlags _store = new(
        "--store",
        "The store plugin, which keeps accounts, certificates and keys"
    );
    private readonly ChallengeFlags _challenges = new();

    /// <param name="command">Gets the flags.</param>
    /// <param name="shape"><see cref="SiteSettings"/> or <see cref="EngineSettings"/>.</param>
    public SettingFlags(Command command, Type shape)
    {
        _simple =
        [
            .. Keys.Select(OptionShape.Of(shape).Find)
                .OfType<OptionInfo>()
                .Select(setting => (setting, FlagFor(setting))),
        ];

        // Greenlock needs --force-save to keep a value that equals the default; here what is given is always kept.
        Option[] rest = [_eabKid, _eabKey, _others, new Option<bool>("--force-save") { Hidden = true }];
        foreach (
            var flag in _simple
                .Select(pair => pair.Flag)
                .Concat(Modules.SelectMany(module => module.FixedFlags))
                .Concat(rest)
        )
        {
            command.Add(flag);
        }
    }

    public IEnumerable<ModuleFlags> Modules => _challenges.Modules.Prepend(_store);

    /// <summary>The change that the flags ask for.</summary>
    /// <param name="session">The run.</param>
    /// <param name="own">The settings that are being changed.</param>
    /// <param name="inherited">Those behind them, whose plugin is meant when only an option is given.</param>
    public JsonObject Read(Session session, JsonObject own, JsonObject inherited)
    {
        var change = session.Get(_others) ?? [];
        foreach (var (setting, flag) in _simple.Where(pair => session.Has(pair.Flag)))
        {
            change[setting.Name] = flag is Option<bool> yes
                ? session.Get(yes)
                : Value(setting, session.Get((Option<string>)flag)!, session);
        }

        if (session.Has(_eabKid) || session.Has(_eabKey))
        {
            change["externalAccountBinding"] = session.Get(_eabKid) is ""
                ? null
                : new JsonObject { ["kid"] = session.Get(_eabKid), ["hmacKey"] = session.Get(_eabKey) };
        }

        if (_store.IsGiven(session))
        {
            change["store"] = _store.Read(
                session,
                PluginKind.Store,
                own.Member("store") ?? inherited.Member("store") ?? new SiteSettings().Store.Module
            );
        }

        if (_challenges.Modules.Any(module => module.IsGiven(session)))
        {
            change["challenges"] = _challenges.Read(session, own.Member("challenges"), inherited.Member("challenges"));
        }

        return change;
    }

    private static Option FlagFor(OptionInfo setting)
    {
        var (name, type) = (
            "--" + System.Text.Json.JsonNamingPolicy.KebabCaseLower.ConvertName(setting.Name),
            OptionValues.TypeOf(setting)
        );
        return type == typeof(bool)
            ? Flags.Switch(name, setting.Description!)
            : Flags
                .Text(
                    name,
                    FileKeys.Contains(setting.Name) ? "FILE"
                        : OptionShape.ItemTypeOf(type) is null ? "VALUE"
                        : "A,B",
                    setting.Description!
                )
                .Suggesting(UsualValuesOf(setting));
    }

    private static IEnumerable<string> UsualValuesOf(OptionInfo setting) =>
        setting.Name switch
        {
            "directoryUrl" => CaDirectory.Named.Select(ca => ca.Name),
            "accountKeyType" or "serverKeyType" => KeyTypes.All.Select(type => type.Name),
            "challengePriority" => SettingsRules.Types,
            _ when OptionValues.TypeOf(setting) is { IsEnum: true } type => Enum.GetNames(type)
                .Select(name => name.ToLowerInvariant()),
            _ => [],
        };

    // A typed path starts from the current folder, and a stored one from beside the config folder.
    private static JsonNode? Value(OptionInfo setting, string text, Session session) =>
        text.Length == 0 ? null
        : FileKeys.Contains(setting.Name)
        && text[0] != '~'
        && !References.AppearIn(text)
        && session.Engine.Config.Context.ResolvePath(text) != Path.GetFullPath(text)
            ? Path.GetFullPath(text)
        : OptionShape.ItemTypeOf(OptionValues.TypeOf(setting)) is not null ? Flags.Split(text).ToJson(item => item)
        : OptionValues.From(setting, text);
}
