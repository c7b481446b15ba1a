namespace Certwright;

/// <summary>A DNS record that the owner of a name may publish.</summary>
/// <param name="Purpose">What it is for: caa, delegation, dns-account-01 or dns-persist-01.</param>
/// <param name="Name">Its full name, with no final dot.</param>
/// <param name="Type">CAA, CNAME or TXT.</param>
/// <param name="Value">
/// Its data as a DNS panel takes it, so a TXT value has no quotes. Null when it cannot be given;
/// <paramref name="Note"/> says why.
/// </param>
/// <param name="Note">What it does, or what is needed first.</param>
public sealed record SuggestedRecord(string Purpose, string Name, string Type, string? Value, string Note)
{
    private const int MaxTextLength = 255;

    /// <summary>Gives it as a line of a zone file, which is a comment when there is no value.</summary>
    public override string ToString()
    {
        if (Value is null)
        {
            return $"; {Name}. IN {Type}";
        }

        var data = Type == "TXT" ? QuoteInChunks(Value) : Value;
        return $"{Name}. IN {Type} {data}";
    }

    private static string QuoteInChunks(string text) =>
        string.Join(' ', text.Chunk(MaxTextLength).Select(part => Quote(new(part))));

    internal static string Quote(string text) =>
        $"\"{text.Replace("\\", "\\\\", StringComparison.Ordinal).Replace("\"", "\\\"", StringComparison.Ordinal)}\"";
}
