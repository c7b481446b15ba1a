using System.ComponentModel.DataAnnotations;
using System.Globalization;
using System.Net;
using Certwright.Configuration;
using Certwright.Release.Tests.Schema;
using static Certwright.Release.Tests.Generated.Markdown;

namespace Certwright.Release.Tests.Generated;

/// <summary>Every key of config.json. An object gets a section of its own, after the table that first names it.</summary>
internal sealed class SettingsPage
{
    private const string Site = "A site";
    private const string Ca = "The CA and the account";
    private const string Certificate = "The certificate and its challenges";
    private const string Engine = "Only in the defaults";

    private readonly Dictionary<Type, string> _headings = new()
    {
        [typeof(CaSettings)] = Ca,
        [typeof(EngineSettings)] = Engine,
    };

    private readonly Queue<(string Heading, Type Type)> _nested = [];

    public static IEnumerable<string> Lines() => new SettingsPage().Page();

    private static IEnumerable<OptionInfo> DeclaredBy(Type type) =>
        OptionShape.Of(type).Options.Where(option => option.Property.DeclaringType == type);

    private static string RangeOf(ValidationAttribute rule) =>
        rule switch
        {
            DurationRangeAttribute range => $", {range.Least} to {range.Most}",
            RangeAttribute { Maximum: int most and < int.MaxValue } range => string.Create(
                CultureInfo.InvariantCulture,
                $", {range.Minimum} to {most:N0}"
            ),
            _ => "",
        };

    private IEnumerable<string> Page()
    {
        // The top level's objects come last, since a reader looks for a site's settings first.
        var topLevel = KeyTable(ConfigKeys.TopLevel.Select(Row)).ToList();
        var sections = Nested(level: 2);
        return
        [
            .. Head("Settings", "the settings classes"),
            .. Paragraph(
                "These are the keys of `config.json`. [Configuration](../config.md) explains how the file is read.",
                "[Plugins](../plugins.md) and [DNS providers](../dns-providers.md) list each module's options.",
                "A duration is a number with `ms`, `s`, `m`, `h`, `d` or `w`, as in `\"90s\"`."
            ),
            .. Heading(2, "The top level"),
            .. topLevel,
            .. Section(Site, "These keys go in an entry of `sites`.", ConfigKeys.OfSite.Select(Row)),
            .. Section(
                Ca,
                "These go in `defaults`, in a site, or in an entry of `fallbacks`.",
                DeclaredBy(typeof(CaSettings)).Select(Row)
            ),
            .. Section(
                Certificate,
                "These go in `defaults` or in a site. A site's object or list replaces that of the defaults whole.",
                DeclaredBy(typeof(SiteSettings))
                    .Select(Row)
                    .Concat(ConfigKeys.Extras.Append(ConfigKeys.Targets).Append(ConfigKeys.SiteHooks).Select(Row))
            ),
            .. Section(
                Engine,
                "`defaults` takes the settings of the two sections above, and these.",
                DeclaredBy(typeof(EngineSettings)).Select(Row)
            ),
            .. sections,
        ];
    }

    private List<string> Section(string heading, string opening, IEnumerable<string[]> rows) =>
        [.. Heading(2, heading), .. Paragraph(opening), .. KeyTable(rows), .. Nested(level: 3)];

    private List<string> Nested(int level)
    {
        var lines = new List<string>();
        var pending = _nested.ToList();
        _nested.Clear();
        foreach (var (heading, type) in pending)
        {
            lines.AddRange([.. Heading(level, Code(heading)), .. KeyTable(OptionShape.Of(type).Options.Select(Row))]);
            lines.AddRange(Nested(level + 1));
        }

        return lines;
    }

    private static IEnumerable<string> KeyTable(IEnumerable<string[]> rows) => Table(["Key", "Type", "Meaning"], rows);

    private string[] Row(ConfigKey key) => [Code(key.Name), TypeName(key.Type, key.Name), Text(key.Description)];

    private string[] Row(OptionInfo option) =>
        [
            Code(option.Name),
            TypeName(option.Property.PropertyType, option.Name)
                + string.Concat(option.Rules.Select(RangeOf))
                + (option.Required ? ", required" : "")
                + (option.Secret ? ", secret" : ""),
            Meaning(option.Description, $"{option.Property.DeclaringType}.{option.Property.Name}"),
        ];

    private string TypeName(Type declared, string key) =>
        (Nullable.GetUnderlyingType(declared) ?? declared) switch
        {
            var type when type == typeof(bool) => "boolean",
            var type when type == typeof(int) || type == typeof(long) => "number",
            var type when type == typeof(TimeSpan) => "duration",
            var type when type == typeof(IPEndPoint) => "address:port",
            var type when type == typeof(ModuleSpec) => "module",
            var type when type == typeof(JsonObject) => "object",
            var type when type == typeof(JsonArray) => $"list of {LinkTo(Site, "sites")}",
            var type when type == typeof(Deferred) || Scalars.ParserOf(type) is not null => "string",
            var type when OptionShape.ValueTypeOf(type) is { } value => CollectionOf("map", TypeName(value, key)),
            var type when OptionShape.ItemTypeOf(type) is { } item => CollectionOf("list", TypeName(item, key)),
            var type => LinkTo(HeadingOf(type, key), "object"),
        };

    private string HeadingOf(Type type, string key)
    {
        if (_headings.TryAdd(type, key))
        {
            _nested.Enqueue((key, type));
        }

        return _headings[type];
    }
}
