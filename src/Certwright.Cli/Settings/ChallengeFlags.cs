using Certwright.Configuration;
using Certwright.Hosting;
using Certwright.Plugins;

namespace Certwright.Cli.Settings;

/// <summary>
/// As in Greenlock, <c>--challenge</c> replaces all the challenges, and <c>--challenge-TYPE</c> changes one and keeps
/// the rest.
/// </summary>
internal sealed class ChallengeFlags
{
    private readonly ModuleFlags _only = new(
        "--challenge",
        "A challenge plugin of any type, which replaces all others"
    );

    private readonly List<(string Type, ModuleFlags Flags)> _byType =
    [
        .. SettingsRules.Types.Select(type =>
            (
                type,
                new ModuleFlags(
                    $"--challenge-{type}",
                    $"The plugin for {type}",
                    hidden: PluginDescriptor.KindFor(type) is null
                )
            )
        ),
    ];

    public IEnumerable<ModuleFlags> Modules => _byType.Select(pair => pair.Flags).Prepend(_only);

    /// <summary>Gives the whole new set, or null when none is left.</summary>
    public JsonObject? Read(Session session, JsonNode? own, JsonNode? inherited)
    {
        var (kept, change) = (own as JsonObject, new JsonObject());
        if (_only.IsGiven(session))
        {
            kept = null;
            var module = _only.Named(session)
                ?? throw new UsageException(
                    "An option was given for --challenge, but no module. Add --challenge MODULE."
                );
            if (module.Length > 0)
            {
                var kind = KindOf(session.Engine.Plugins, module);
                change[PluginDescriptor.NameOf(kind)] = _only.Read(session, kind, null);
            }
        }

        foreach (var (type, flags) in _byType.Where(pair => pair.Flags.IsGiven(session)))
        {
            change[type] = flags.Read(
                session,
                PluginDescriptor.KindFor(type),
                (own ?? inherited).Member(type) ?? inherited.Member(type)
            );
        }

        return new DefaultsChange(change).ApplyTo(kept) is { Count: > 0 } all ? all : null;
    }

    // For an unknown module, the type in its name lets the check that follows list the known ones.
    private static PluginKind KindOf(IPluginTools catalog, string module) =>
        (ModuleSpec.IsPath(module) ? catalog.AtPath(module) : catalog.Named(module))
            .FirstOrDefault(entry => entry.Kind is not (PluginKind.Manager or PluginKind.Store))
            ?.Kind
        ?? PluginDescriptor.KindFor(SettingsRules.Types.FirstOrDefault(module.Contains) ?? "")
        ?? throw new UsageException($"--challenge: \"{module}\" is not a known challenge plugin.")
        {
            Remedy =
                $"The nearest names are {string.Join(", ", ModuleNames.Nearest(module, ChallengeModules(catalog)))}. "
                + "`certwright plugin list` shows them all.",
        };

    private static IEnumerable<string> ChallengeModules(IPluginTools catalog) =>
        catalog
            .Modules.Where(known => known.Kind is PluginKind.Http01 or PluginKind.Dns01 or PluginKind.TlsAlpn01)
            .Select(known => known.Module);
}
