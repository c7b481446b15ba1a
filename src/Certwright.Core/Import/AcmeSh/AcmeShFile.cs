using System.Text;

namespace Certwright.Import.AcmeSh;

/// <summary>One of acme.sh's .conf files. They are shell assignments, which are read here and never run.</summary>
internal sealed class AcmeShFile
{
    private const int MaxBytes = 1024 * 1024;
    private const string EncodedStart = "__ACME_BASE64__START_";
    private const string EncodedEnd = "__ACME_BASE64__END_";

    private readonly Dictionary<string, string> _values = [];

    /// <summary>The settings that are not empty.</summary>
    public IEnumerable<string> Keys => _values.Keys.Where(key => this[key] is not null);

    /// <summary>Null for a setting that is missing or empty.</summary>
    public string? this[string key] => _values.GetValueOrDefault(key) is { Length: > 0 } value ? value : null;

    /// <summary>A file that does not exist is empty.</summary>
    public static AcmeShFile Read(string path)
    {
        var file = new AcmeShFile();
        foreach (
            var line in (LegacyText.Read(path, MaxBytes) ?? "").Split(['\r', '\n'], StringSplitOptions.TrimEntries)
        )
        {
            var assignment = line.StartsWith("export ", StringComparison.Ordinal) ? line["export ".Length..] : line;
            if (assignment.Split('=', 2, StringSplitOptions.TrimEntries) is [var key, var value] && IsVariable(key))
            {
                file._values[key] = Decode(Unquote(value));
            }
        }

        return file;
    }

    private static bool IsVariable(string key) =>
        key.Length > 0 && key.All(c => char.IsAsciiLetterOrDigit(c) || c == '_');

    private static string Unquote(string text) =>
        text is [var quote and ('"' or '\''), ..] && text.IndexOf(quote, 1) is > 0 and var end
            ? text[1..end]
            : text.Split(" #")[0].Trim();

    private static string Decode(string value)
    {
        var isEncoded =
            value.Length >= EncodedStart.Length + EncodedEnd.Length
            && value.StartsWith(EncodedStart, StringComparison.Ordinal)
            && value.EndsWith(EncodedEnd, StringComparison.Ordinal);
        if (!isEncoded)
        {
            return value;
        }

        var bytes = new byte[value.Length];
        var isBase64 = Convert.TryFromBase64String(
            value[EncodedStart.Length..^EncodedEnd.Length],
            bytes,
            out var length
        );
        return isBase64 ? Encoding.UTF8.GetString(bytes, 0, length) : value;
    }
}
