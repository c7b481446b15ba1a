using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;

namespace Certwright.Configuration;

/// <summary>The keys of an options class: the one source for binding, <c>plugin list</c> and the JSON schema.</summary>
internal sealed class OptionShape
{
    private static readonly ConditionalWeakTable<Type, OptionShape> Known = [];

    private readonly Dictionary<string, OptionInfo> _byName = new(StringComparer.OrdinalIgnoreCase);

    private OptionShape(Type type)
    {
        Options =
        [
            .. type.GetProperties()
                .Where(p => p.SetMethod?.IsPublic == true && !p.IsDefined(typeof(JsonIgnoreAttribute)))
                .Select(p => new OptionInfo(p)),
        ];
        foreach (var option in Options)
        {
            _byName.TryAdd(option.Name, option);
        }
    }

    public IReadOnlyList<OptionInfo> Options { get; }

    public static OptionShape Of(Type type) => Known.GetValue(type, static t => new OptionShape(t));

    public static Type? ItemTypeOf(Type type)
    {
        if (type.IsArray)
        {
            return type.GetElementType();
        }

        if (type.GenericTypeArguments is not [var item])
        {
            return null;
        }

        var list = typeof(List<>).MakeGenericType(item);
        return type.IsAssignableFrom(list) ? item : null;
    }

    public static Type? ValueTypeOf(Type type)
    {
        if (type.GenericTypeArguments is not [_, var value])
        {
            return null;
        }

        var dictionary = typeof(Dictionary<,>).MakeGenericType(typeof(string), value);
        return type.IsAssignableFrom(dictionary) ? value : null;
    }

    public static bool IsObject(Type type) =>
        type.IsClass
        && type != typeof(object)
        && !type.IsAssignableTo(typeof(JsonNode))
        && type.GetConstructor(BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic, Type.EmptyTypes)
            is not null;

    /// <summary>
    /// Finds a key in any letter case; <c>api_key</c> and <c>api-key</c> are not <c>apiKey</c>, and get a suggestion
    /// instead.
    /// </summary>
    public OptionInfo? Find(string key) => _byName.GetValueOrDefault(key);
}

internal sealed class OptionInfo(PropertyInfo property)
{
    public PropertyInfo Property { get; } = property;

    public string Name { get; } =
        property.GetCustomAttribute<JsonPropertyNameAttribute>()?.Name
        ?? JsonNamingPolicy.CamelCase.ConvertName(property.Name);

    public bool Required { get; } =
        property.IsDefined(typeof(RequiredAttribute)) || property.IsDefined(typeof(RequiredMemberAttribute));

    public bool Secret { get; } = property.IsDefined(typeof(SecretAttribute));

    public string? Description => Property.GetCustomAttribute<DescriptionAttribute>()?.Description;

    public IEnumerable<ValidationAttribute> Rules => field ??= [.. Property.GetCustomAttributes<ValidationAttribute>()];
}
