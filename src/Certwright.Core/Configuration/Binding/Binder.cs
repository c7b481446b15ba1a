using System.Collections;
using System.ComponentModel.DataAnnotations;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Certwright.Configuration;

/// <summary>
/// Binds JSON to any options class. The serializer stops at the first error and quotes values; this collects every
/// problem with its path, resolves references, and never shows a value.
/// </summary>
internal sealed class Binder(References references)
{
    public List<ConfigProblem> Problems { get; } = [];

    public void Report(ConfigLocation location, string message) => Problems.Add(new(location, message));

    public void ThrowIfProblems()
    {
        if (Problems.Count > 0)
        {
            throw new ConfigException(Problems);
        }
    }

    /// <summary>Gives the value, or the type's default when the node is missing or wrong.</summary>
    public T? Read<T>(JsonNode? node, ConfigLocation location) =>
        node is not null && Read(typeof(T), node, location) is T value ? value : default;

    /// <summary>
    /// Sets the properties that <paramref name="json"/> names. An unknown key is a problem only when it looks misspelt.
    /// </summary>
    public void Populate(object target, JsonObject json, ConfigLocation location, IEnumerable<string>? otherKeys = null)
    {
        var shape = OptionShape.Of(target.GetType());
        var before = Problems.Count;
        foreach (var (key, node) in json)
        {
            if (shape.Find(key) is { } option)
            {
                Assign(target, option, node, location.At(key));
            }
            else if (
                otherKeys?.Contains(key, StringComparer.OrdinalIgnoreCase) != true
                && Spelling.Nearest(key, shape.Options.Select(o => o.Name).Concat(otherKeys ?? [])) is { } meant
            )
            {
                Report(location.At(key), $"This key is not known. Did you mean \"{meant}\"?");
            }
        }

        bool IsReported(OptionInfo option) => Problems.Skip(before).Any(p => IsAt(p, location.At(option.Name)));

        var unset = shape.Options.Where(option => option.Required && option.Property.GetValue(target) is null or "");
        foreach (var missing in unset.Where(option => !IsReported(option)))
        {
            Report(location.At(missing.Name), $"This is required. {missing.Description}".TrimEnd());
        }

        if (Problems.Count == before && target is IValidatableObject whole)
        {
            foreach (var result in whole.Validate(new ValidationContext(target)))
            {
                var member = result.MemberNames.Select(shape.Find).FirstOrDefault();
                Report(
                    member is null ? location : location.At(member.Name),
                    references.Scrub(result.ErrorMessage ?? "This is not valid.")
                );
            }
        }
    }

    private static bool IsAt(ConfigProblem problem, ConfigLocation location) =>
        problem.Location.Path.Equals(location.Path, StringComparison.OrdinalIgnoreCase);

    private void Assign(object target, OptionInfo option, JsonNode? node, ConfigLocation location)
    {
        if (node is null || Read(option.Property.PropertyType, node, location) is not { } value)
        {
            return;
        }

        if (option.Secret && value is string secret)
        {
            references.Hide(secret);
        }

        if (option.Rules.FirstOrDefault(rule => !rule.IsValid(value)) is { } broken)
        {
            Report(location, broken.FormatErrorMessage(option.Name));
            return;
        }

        option.Property.SetValue(target, value);
    }

    private object? Read(Type type, JsonNode node, ConfigLocation location)
    {
        type = Nullable.GetUnderlyingType(type) ?? type;
        try
        {
            if (type == typeof(Deferred))
            {
                return new Deferred(Scalar(node), location);
            }

            if (Scalars.ParserOf(type) is { } parse)
            {
                var text = references.Resolve(Scalar(node));
                if (text.Contains("://", StringComparison.Ordinal))
                {
                    references.HideCredentialsOf(text);
                }

                return parse(text);
            }

            if (type == typeof(ModuleSpec))
            {
                return ModuleSpec.From(node, location);
            }

            if (OptionShape.ValueTypeOf(type) is { } valueType)
            {
                return ReadMap(valueType, Members(node), location);
            }

            if (OptionShape.ItemTypeOf(type) is { } itemType)
            {
                return ReadList(type, itemType, node, location);
            }

            if (!OptionShape.IsObject(type))
            {
                return node.Deserialize(type, JsonSerializerOptions.Web);
            }

            var target = Activator.CreateInstance(type, nonPublic: true)!;
            Populate(target, Members(node), location);
            return target;
        }
        catch (Exception e) when (e is FormatException or JsonException or NotSupportedException)
        {
            Report(location, e is FormatException ? references.Scrub(e.Message) : $"This must be a {type.Name}.");
            return null;
        }
    }

    private IDictionary ReadMap(Type valueType, JsonObject json, ConfigLocation location)
    {
        var map = (IDictionary)
            Activator.CreateInstance(typeof(Dictionary<,>).MakeGenericType(typeof(string), valueType))!;
        foreach (var (key, node) in json)
        {
            if (node is not null && Read(valueType, node, location.At(key)) is { } value)
            {
                map[key] = value;

                // Such as a token among a command's environment variables, or among a request's headers.
                if (node is JsonValue && Secrets.IsNameOfOne(key) && !References.AppearIn(node.ToString()))
                {
                    references.Hide(node.ToString());
                }
            }
        }

        return map;
    }

    private IList ReadList(Type type, Type itemType, JsonNode node, ConfigLocation location)
    {
        var list = (IList)Activator.CreateInstance(typeof(List<>).MakeGenericType(itemType))!;
        var items = node as JsonArray ?? [node.DeepClone()];
        for (var i = 0; i < items.Count; i++)
        {
            var itemLocation = node is JsonArray ? location.At(i) : location;
            if (items[i] is { } item && Read(itemType, item, itemLocation) is { } value)
            {
                list.Add(value);
            }
        }

        if (!type.IsArray)
        {
            return list;
        }

        var copy = Array.CreateInstance(itemType, list.Count);
        list.CopyTo(copy, 0);
        return copy;
    }

    private static string Scalar(JsonNode node)
    {
        if (node is not JsonValue)
        {
            throw new FormatException("This must be one value, not a list or an object.");
        }

        var text = node.ToString();
        if (text.Contains('\0', StringComparison.Ordinal))
        {
            throw new FormatException("This must not hold a NUL character.");
        }

        return text;
    }

    private static JsonObject Members(JsonNode node) =>
        node as JsonObject ?? throw new FormatException("This must be an object, in { and }.");
}
