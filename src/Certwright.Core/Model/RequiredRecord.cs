namespace Certwright;

/// <summary>A DNS record that the owner of a name must publish, and whether it is there.</summary>
public sealed record RequiredRecord
{
    internal RequiredRecord(string purpose, string name, string type, string value) =>
        (Purpose, Name, Type, Value) = (purpose, name, type, value);

    /// <summary>What it is for: traffic, ownership or delegation.</summary>
    public string Purpose { get; }

    /// <summary>Its full name, with no final dot.</summary>
    public string Name { get; }

    /// <summary>A, AAAA, CNAME, TXT, or ALIAS for a CNAME that the DNS provider flattens.</summary>
    public string Type { get; }

    /// <summary>Its data as a DNS panel takes it, with no quotes and no final dot.</summary>
    public string Value { get; }

    /// <summary>Whether the name's own servers have it, or a record that does the same.</summary>
    public bool Found { get; internal init; }

    /// <summary>What is at that name now, each as a type and a value. Whoever holds the name wrote it.</summary>
    public IReadOnlyList<string> Current { get; internal init; } = [];

    /// <summary>What is wrong, as in <see cref="SiteError.Code"/>; null when nothing is.</summary>
    public string? Code { get; internal init; }

    /// <summary>One sentence that the owner can act on; null when there is nothing to do.</summary>
    public string? Remedy { get; internal init; }

    internal RequiredRecord With(LookProblem? problem) => this with { Code = problem?.Code, Remedy = problem?.Remedy };
}
