using Certwright.Acme;

namespace Certwright.Configuration;

/// <summary>Key types as the config spells them.</summary>
internal static class KeyTypes
{
    public static readonly IReadOnlyList<(string Name, KeyType Type)> All =
    [
        ("EC-P256", KeyType.EcP256),
        ("EC-P384", KeyType.EcP384),
        ("EC-P521", KeyType.EcP521),
        ("RSA-2048", KeyType.Rsa2048),
        ("RSA-3072", KeyType.Rsa3072),
        ("RSA-4096", KeyType.Rsa4096),
    ];

    public static KeyType Parse(string text)
    {
        var wanted = Bare(text);
        foreach (var (name, type) in All)
        {
            if (Bare(name) == wanted || Bare(name) == "EC" + wanted)
            {
                return type;
            }
        }

        throw new FormatException($"This must be one of: {string.Join(", ", All.Select(known => known.Name))}.");
    }

    public static string NameOf(KeyType type) =>
        All.FirstOrDefault(known => known.Type == type).Name ?? type.ToString();

    private static string Bare(string text) =>
        text.Trim().Replace("-", "", StringComparison.Ordinal).ToUpperInvariant();
}
