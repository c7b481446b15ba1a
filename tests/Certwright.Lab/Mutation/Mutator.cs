using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Certwright.Lab;

/// <summary>Damages good inputs, in the same ways for the same seed.</summary>
/// <param name="seed">The seed.</param>
/// <param name="words">Pieces that mean something to the parser, to be put in at random.</param>
public sealed class Mutator(int seed, IReadOnlyList<string> words)
{
    public const int MaxLength = 64 * 1024;

    // The edges of lengths and tags, and what ends or opens something in text.
    private static readonly byte[] EdgeBytes =
    [
        0,
        1,
        0x3F,
        0x40,
        0x7F,
        0x80,
        0x81,
        0x84,
        0xC0,
        0xFF,
        .. "\n\r\"' ,=[{"u8,
    ];

    private static readonly string[] OddJson =
    [
        "null",
        "true",
        "0",
        "-1",
        "0.5",
        "2147483648",
        "1e999",
        "\"\"",
        "\" \"",
        "\"\\u0000\"",
        "\"-99999999999999999999d\"",
        "[]",
        "[null]",
        "[[1]]",
        "{}",
        "{\"\":{}}",
    ];

    private readonly Random _random = new(seed);

    public byte[] Mutate(byte[] sample)
    {
        // Damage to its bytes seldom leaves JSON valid, and so would never reach the code behind the JSON reader.
        if (sample is [(byte)'{', ..] && _random.Next(3) > 0 && TryParse(sample) is { } json)
        {
            return MutateJson(json);
        }

        return MutateBytes(sample);
    }

    private static JsonNode TryParse(byte[] sample)
    {
        try
        {
            return JsonNode.Parse(sample);
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private static IEnumerable<JsonNode> Descendants(JsonNode node)
    {
        var children = node switch
        {
            JsonObject members => members.Select(member => member.Value),
            JsonArray items => items,
            _ => [],
        };
        return children.OfType<JsonNode>().SelectMany(child => Descendants(child).Prepend(child));
    }

    private byte[] MutateBytes(byte[] bytes)
    {
        for (var changes = 1 << _random.Next(3); changes > 0; changes--)
        {
            bytes = ChangeOnce(bytes);
            bytes = bytes.Length > MaxLength ? bytes[..MaxLength] : bytes;
        }

        return bytes;
    }

    private byte[] ChangeOnce(byte[] bytes)
    {
        if (bytes.Length == 0)
        {
            return [Pick(EdgeBytes)];
        }

        var at = _random.Next(bytes.Length);
        var end = Math.Min(bytes.Length, at + 1 + _random.Next(1 << _random.Next(7)));
        var (before, piece, after) = (bytes[..at], bytes[at..end], bytes[end..]);
        return _random.Next(12) switch
        {
            0 => before,
            1 => [.. before, .. after],
            2 => [.. before, .. Repeat(piece), .. after],
            3 => [.. before, .. Word(), .. piece, .. after],
            4 => [.. before, .. Word(), .. after],
            5 => [.. before, .. bytes[_random.Next(bytes.Length)..]],
            6 or 7 => With(bytes, at, Pick(EdgeBytes)),
            8 => With(bytes, at, _random.Next(256)),
            9 => With(bytes, at, bytes[at] + _random.Next(-3, 4)),
            _ => With(bytes, at, bytes[at] ^ (1 << _random.Next(8))),
        };
    }

    private static byte[] With(byte[] bytes, int at, int value) => [.. bytes[..at], (byte)value, .. bytes[(at + 1)..]];

    private byte[] Repeat(byte[] piece) =>
        [.. Enumerable.Repeat(piece, 2 << _random.Next(12)).SelectMany(copy => copy)];

    private byte[] Word() => words.Count == 0 ? [Pick(EdgeBytes)] : Encoding.UTF8.GetBytes(Pick(words));

    private byte[] MutateJson(JsonNode root)
    {
        for (var changes = 1 + _random.Next(3); changes > 0; changes--)
        {
            if (Descendants(root).ToList() is { Count: > 0 } nodes)
            {
                var target = Pick(nodes);
                target.ReplaceWith(ReplacementFor(target, nodes));
            }
        }

        return Encoding.UTF8.GetBytes(root.ToJsonString());
    }

    private JsonNode ReplacementFor(JsonNode target, List<JsonNode> nodes) =>
        _random.Next(5) switch
        {
            0 => Pick(nodes).DeepClone(),
            1 => Encoding.UTF8.GetString(Word()),
            2 or 3 when target is JsonValue => MutateText(target.ToString()),
            _ => JsonNode.Parse(Pick(OddJson)),
        };

    private string MutateText(string text) => Encoding.UTF8.GetString(MutateBytes(Encoding.UTF8.GetBytes(text)));

    private T Pick<T>(IReadOnlyList<T> items) => items[_random.Next(items.Count)];
}
