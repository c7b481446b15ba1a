using System.CommandLine.Parsing;
using System.Text;
using Certwright.Shared;

namespace Certwright.Cli.Running;

/// <summary>Flags whose values are checked while parsing, so that all mistakes are reported together.</summary>
internal static class Flags
{
    public static Option<string> Text(string name, string valueName, string description) =>
        new(name) { HelpName = valueName, Description = description };

    public static Option<bool> Switch(string name, string description) => new(name) { Description = description };

    /// <summary>
    /// A flag whose <paramref name="parse"/> throws a <see cref="FormatException"/> that says what is wanted.
    /// </summary>
    public static Option<T> Parsed<T>(string name, string valueName, string description, Func<string, T> parse) =>
        new(name)
        {
            HelpName = valueName,
            Description = description,
            Arity = ArgumentArity.ExactlyOne,
            CustomParser = result => Parse(result, name, parse),
        };

    /// <summary>Names the values that the shell completes. Others may be valid too.</summary>
    public static Option<T> Suggesting<T>(this Option<T> flag, params IEnumerable<string> values)
    {
        flag.CompletionSources.Clear();
        flag.CompletionSources.Add([.. values]);
        return flag;
    }

    public static Option<DomainName> Subject(string description, bool required = false)
    {
        var subject = Parsed("--subject", "NAME", description, DomainName.Parse);
        subject.Required = required;
        return subject;
    }

    /// <summary>Names that commas or spaces separate.</summary>
    public static Option<IReadOnlyList<DomainName>> Names(string name, string description) =>
        Parsed<IReadOnlyList<DomainName>>(name, "A,B", description, text => [.. Split(text).Select(DomainName.Parse)]);

    public static Option<JsonObject> Json(string name, string description) =>
        Parsed(name, "JSON", description, ParseObject);

    public static string[] Split(string list) =>
        list.Split([',', ' ', '\t', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries);

    /// <summary>
    /// Reads an object as config.json would be read. The text may hold secrets, so the error does not quote it.
    /// </summary>
    public static JsonObject ParseObject(string text)
    {
        try
        {
            return JsonFile.Parse(Encoding.UTF8.GetBytes(text), "", null);
        }
        catch (ConfigException e)
        {
            throw new FormatException(
                text.TrimStart().StartsWith('{')
                    ? $"{e.Problems[0].Location.Path}: {e.Problems[0].Message}"
                    : "This must be a JSON object, in { and }."
            );
        }
    }

    private static T? Parse<T>(ArgumentResult result, string name, Func<string, T> parse)
    {
        try
        {
            return parse(result.Tokens[0].Value);
        }
        catch (FormatException e)
        {
            result.AddError($"{name}: {e.Message}");
            return default;
        }
    }
}
