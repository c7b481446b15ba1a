using Certwright.Configuration;
using Certwright.PluginSdk;
using static Certwright.Release.Tests.Generated.Markdown;

namespace Certwright.Release.Tests.Generated;

/// <summary>The pages of the bundled plugins, as lines of Markdown.</summary>
internal static class ModulePages
{
    private const string Source = "the plugins";

    public static IEnumerable<string> Plugins()
    {
        (string Title, PluginKind[] Kinds)[] groups =
        [
            ("Managers", [PluginKind.Manager]),
            ("Stores", [PluginKind.Store]),
            ("Challenges", [PluginKind.Http01, PluginKind.TlsAlpn01]),
            ("Targets", [PluginKind.Target]),
        ];
        return
        [
            .. Head("Plugins", Source),
            .. Paragraph(
                "These modules come with the `certwright` tool, as do the [DNS providers](dns-providers.md).",
                "[Configuration](config.md#plugins) explains how to name one, and how to add one to your own app."
            ),
            .. groups.SelectMany(group => Group(group.Title, [.. BundledModule.Of(group.Kinds)])),
        ];
    }

    public static IEnumerable<string> DnsProviders() =>
        [
            .. Head("DNS providers", Source),
            .. Paragraph(
                "Each of these modules answers dns-01 challenges. The `certwright` tool has them all, and an app adds the",
                "module's package. [Challenges and DNS](dns.md#finding-your-module) helps you to find yours."
            ),
            .. Paragraph(
                "**No module was tried against a provider's live service.** Each section says what it was tested against.",
                "To try yours, run `certwright plugin test MODULE --zone example.com --options JSON`, which",
                "[cleans up after itself](writing-a-plugin.md#on-live-data)."
            ),
            .. Heading(2, "Modules"),
            .. Paragraph("Where a write replaces more than its own value, Certwright makes such writes one at a time."),
            .. Table(
                ["Module", "A write replaces", "Propagation timeout", "Limits"],
                BundledModule.Of(PluginKind.Dns01).Select(module => Summary(module, Traits.Of(module)))
            ),
            .. Heading(2, "Common options"),
            .. Paragraph(
                "Each module's section says which of these it takes. Give a secret as `${env:NAME}` or `${file:PATH}`."
            ),
            .. OptionTable(CommonOptions),
            .. BundledModule.Of(PluginKind.Dns01).SelectMany(module => Section(2, module, CommonOptions)),
        ];

    private static IReadOnlyList<OptionInfo> CommonOptions => OptionShape.Of(typeof(DnsProviderOptions)).Options;

    private static IEnumerable<string> Group(string title, BundledModule[] modules) =>
        [
            .. Heading(2, title),
            .. Table(
                ["Module", "What it does"],
                modules.Select(module =>
                    new[] { LinkTo(module.Name, Code(module.Name)), Text(module.Plugin.Description) }
                )
            ),
            .. modules.SelectMany(module => Section(3, module, [])),
        ];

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
            LinkTo(module.Name, Code(module.Name)),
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

    private static IEnumerable<string> Section(int level, BundledModule module, IReadOnlyList<OptionInfo> common)
    {
        var options = module.Options.ToLookup(option =>
            common.Any(other => other.Name == option.Name && other.Description == option.Description)
        );
        return
        [
            .. Heading(level, module.Name),
            .. Paragraph(Text(module.Plugin.Description)),
            .. module.Names.Skip(1).Select(alias => $"- Also named: `{alias}`"),
            $"- Package: [{module.Project.Name}](../{module.Project.Folder}/README.md)",
            .. module.Plugin.Kind is PluginKind.Manager or PluginKind.Store ? [] : Facts(module),
            .. options[true].Any()
                ? [$"- Common options: {Code(options[true].Select(option => option.Name))}"]
                : Array.Empty<string>(),
            .. module.Options.Count == 0 ? ["- Options: none"] : Array.Empty<string>(),
            "",
            .. OptionTable(options[false]),
        ];
    }

    private static string[] Facts(BundledModule module) =>
        [$"- Needs: {Fact(module, "Permissions")}", $"- Tested against: {Fact(module, "TestedAgainst")}"];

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
                    Code(option.Name),
                    TypeName(option.Property.PropertyType)
                        + (option.Required ? ", required" : "")
                        + (option.Secret ? ", secret" : ""),
                    Meaning(option.Description, $"{option.Property.DeclaringType}.{option.Property.Name}"),
                }
            )
        );

    private static string TypeName(Type type) =>
        Type.GetTypeCode(Nullable.GetUnderlyingType(type) ?? type) switch
        {
            _ when (Nullable.GetUnderlyingType(type) ?? type).IsEnum => "string",
            TypeCode.Boolean => "boolean",
            TypeCode.Int32 or TypeCode.Int64 or TypeCode.Double => "number",
            _ when Scalars.ParserOf(Nullable.GetUnderlyingType(type) ?? type) is not null => "string",
            _ => OptionShape.ItemTypeOf(type) is null ? "object" : "array",
        };
}
