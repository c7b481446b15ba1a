using System.ComponentModel.DataAnnotations;
using System.Globalization;
using System.Text.Json;
using Certwright.Acme;
using Certwright.Configuration;

namespace Certwright.Release.Tests.Schema;

/// <summary>Schemas of single values. They take what the binder takes: null for "not set", text for any value, and a reference in any text.</summary>
internal static class ValueSchemas
{
    private const string Reference = @"\$\{[A-Za-z]+:";

    public static JsonObject Of(Type type, IEnumerable<ValidationAttribute> rules) =>
        type switch
        {
            _ when rules.OfType<AllowedValuesAttribute>().SingleOrDefault() is { } allowed => new()
            {
                ["anyOf"] = new JsonArray(
                    new JsonObject { ["enum"] = ListOf(allowed.Values) },
                    Text(string.Join('|', allowed.Values))
                ),
            },
            _ when type == typeof(bool) => Text(AnyCase(["true", "false"]), "boolean"),
            _ when type == typeof(int) || type == typeof(long) => Within(Text("[+-]?[0-9]+", "integer"), rules),
            _ when type == typeof(double) => Within(Text("[0-9.eE+-]+", "number"), rules),
            _ when type == typeof(TimeSpan) => Text(
                @"[+-]?[0-9.]+\s*([mM][sS]|[smhdwSMHDW])?|-?[0-9.]+:[0-9]+:[0-9.]+",
                "number"
            ),
            _ when type == typeof(Uri) => Text(Url),
            _ when type == typeof(CaDirectory) => Choice([.. CaDirectory.Named.Select(known => known.Name)], Url),
            _ when type == typeof(KeyType) => Choice(
                [.. KeyTypes.All.Select(known => known.Name)],
                AnyCase(KeyTypes.All.Select(known => known.Name.Replace("EC-P", "P-")))
            ),
            { IsEnum: true } => Choice([.. Enum.GetNames(type).Select(JsonNamingPolicy.KebabCaseLower.ConvertName)]),
            _ when rules.OfType<RegularExpressionAttribute>().SingleOrDefault() is { } form => Text(
                form.Pattern.TrimStart('^').TrimEnd('$')
            ),
            _ => new() { ["type"] = ListOf(["string", "number", "boolean", "null"]) },
        };

    public static JsonArray ListOf<T>(IEnumerable<T> values) => JsonSerializer.SerializeToNode(values).AsArray();

    // A schema's patterns have no flag for ignoring case.
    public static string AnyCase(IEnumerable<string> words) =>
        string.Join(
            '|',
            words.Select(word =>
                string.Concat(
                    word.Select(c =>
                        char.IsAsciiLetter(c) ? $"[{char.ToLowerInvariant(c)}{char.ToUpperInvariant(c)}]"
                        : c == '-' ? "-?"
                        : $"{c}"
                    )
                )
            )
        );

    private static string Url => AnyCase(["http"]) + "[sS]?://.+";

    private static JsonObject Text(string pattern, params string[] otherTypes) =>
        new()
        {
            ["type"] = ListOf([.. otherTypes, "string", "null"]),
            ["pattern"] = $@"^\s*({pattern})\s*$|{Reference}",
        };

    // Editors offer examples as completions.
    private static JsonObject Choice(string[] names, params string[] otherPatterns)
    {
        var schema = Text(string.Join('|', [AnyCase(names), .. otherPatterns]));
        schema["examples"] = ListOf(names);
        return schema;
    }

    private static JsonObject Within(JsonObject schema, IEnumerable<ValidationAttribute> rules)
    {
        foreach (
            var (keyword, limit) in rules
                .OfType<RangeAttribute>()
                .SelectMany(range => new[] { ("minimum", range.Minimum), ("maximum", range.Maximum) })
        )
        {
            if (Convert.ToDouble(limit, CultureInfo.InvariantCulture) is var number and < int.MaxValue)
            {
                schema[keyword] = number;
            }
        }

        return schema;
    }
}
