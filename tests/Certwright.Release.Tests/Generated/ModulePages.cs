using Certwright.Configuration;
using Certwright.PluginSdk;

namespace Certwright.Release.Tests.Generated;

/// <summary>The generated parts of the manual, as lines of Markdown.</summary>
internal static class ModulePages
{
    public static IEnumerable<string> Plugins() =>
        [
            "## Bundled modules",
            "",
            "DNS modules are in [DNS providers](dns-providers.md).",
            "",
            .. Table(
                ["Module", "Kind", "Package", "What it does"],
                BundledModule
                    .All.Except(BundledModule.Of(PluginKind.Dns01))
                    .Select(module =>
                        new[]
                        {
                            Code(module.Names),
                            PluginDescriptor.NameOf(module.Plugin.Kind),
                            module.Project.Name,
                            Text(module.Plugin.Description),
                        }
                    )
            ),
            .. BundledModule
                .Of(PluginKind.Http01, PluginKind.TlsAlpn01, PluginKind.Target)
                .SelectMany(module => Section(module, [])),
        ];

    public static IEnumerable<string> DnsProviders() =>
        [
            "## Modules",
            "",
            .. Table(
                ["Module", "A write replaces", "Propagation timeout", "Limits"],
                BundledModule.Of(PluginKind.Dns01).Select(module => Summary(module, Traits.Of(module)))
            ),
            "## Common options",
            "",
            "Each module's section says which of these it takes.",
            "",
            .. OptionTable(CommonOptions),
            .. BundledModule.Of(PluginKind.Dns01).SelectMany(module => Section(module, CommonOptions)),
        ];

    private static IReadOnlyList<OptionInfo> CommonOptions => OptionShape.Of(typeof(DnsProviderOptions)).Options;

    private static string[] Summary(BundledModule module, ChallengeTraits traits)
    {
        (bool Holds, string Text)[] limits =
        [
            (traits.OneAtATime, "one challenge at a time"),
            (!traits.CanRead, "cannot read back"),
            (!traits.CanRemove, "cannot remove"),
        ];
        return
        [
            $"[`{module.Name}`](#{module.Name})",
            traits.WriteScope switch
            {
                WriteScope.Name => "the name's values",
                WriteScope.Zone => "the zone",
                _ => "its own value",
            },
            Durations.Format(traits.PropagationTimeout),
            string.Join(", ", limits.Where(limit => limit.Holds).Select(limit => limit.Text)),
        ];
    }

    private static IEnumerable<string> Section(BundledModule module, IReadOnlyList<OptionInfo> common)
    {
        var options = module.Options.ToLookup(option =>
            common.Any(other => other.Name == option.Name && other.Description == option.Description)
        );
        return
        [
            $"## {module.Name}",
            "",
            Text(module.Plugin.Description),
            "",
            .. module.Names.Skip(1).Select(alias => $"- Also named: `{alias}`"),
            $"- Package: [{module.Project.Name}](../{module.Project.Folder}/README.md)",
            $"- Needs: {Fact(module, "Permissions")}",
            $"- Tested against: {Fact(module, "TestedAgainst")}",
            .. options[true].Any()
                ? [$"- Common options: {Code(options[true].Select(option => option.Name))}"]
                : Array.Empty<string>(),
            .. module.Options.Count == 0 ? ["- Options: none"] : Array.Empty<string>(),
            "",
            .. options[false].Any() ? OptionTable(options[false]) : [],
        ];
    }

    private static string Fact(BundledModule module, string property) =>
        Text(
            module.Project.Property(property)
                ?? throw new InvalidOperationException($"{module.Project.Name}.csproj needs <{property}>.")
        );

    private static IEnumerable<string> OptionTable(IEnumerable<OptionInfo> options) =>
        Table(
            ["Option", "Type", "Meaning"],
            options.Select(option =>
                new[]
                {
                    Code([option.Name]),
                    TypeName(option.Property.PropertyType)
                        + (option.Required ? ", required" : "")
                        + (option.Secret ? ", secret" : ""),
                    Text(
                        option.Description
                            ?? throw new InvalidOperationException(
                                $"{option.Property.DeclaringType}.{option.Property.Name} needs a [Description]."
                            )
                    ),
                }
            )
        );

    private static string TypeName(Type type) =>
        Type.GetTypeCode(Nullable.GetUnderlyingType(type) ?? type) switch
        {
            TypeCode.Boolean => "boolean",
            TypeCode.Int32 or TypeCode.Int64 or TypeCode.Double => "number",
            _ when Scalars.ParserOf(Nullable.GetUnderlyingType(type) ?? type) is not null => "string",
            _ => OptionShape.ItemTypeOf(type) is null ? "object" : "array",
        };

    private static IEnumerable<string> Table(string[] head, IEnumerable<string[]> rows) =>
        [
            .. rows.Prepend([.. head.Select(_ => "---")])
                .Prepend(head)
                .Select(cells => $"| {string.Join(" | ", cells)} |"),
            "",
        ];

    private static string Code(IEnumerable<string> names) => string.Join(", ", names.Select(name => $"`{name}`"));

    private static string Text(string plain) =>
        string.Concat(plain.Select(c => c is '|' or '*' or '<' ? $"\\{c}" : $"{c}"));
}
