using System.Collections.Frozen;

namespace Certwright.Configuration;

/// <summary>The suffixes under which unrelated people register names, by the rules of publicsuffix.org.</summary>
internal sealed class PublicSuffixList
{
    /// <summary>For want of a list: the top-level domain, with a country's co, com and the like before it.</summary>
    public static readonly PublicSuffixList Guess = new(FrozenSet<string>.Empty);

    private static readonly FrozenSet<string> SecondLevels =
        "ac co com edu go gob gouv gov ltd me mil ne net nom or org plc sch".Split(' ').ToFrozenSet();

    private readonly FrozenSet<string> _rules;

    private PublicSuffixList(FrozenSet<string> rules) => _rules = rules;

    public bool IsGuess => this == Guess;

    /// <exception cref="ConfigException">A line is no rule, or there are none.</exception>
    public static PublicSuffixList Parse(string text, string path)
    {
        var rules = new HashSet<string>();
        var number = 0;
        foreach (var line in text.AsSpan().EnumerateLines())
        {
            number++;

            // The format ignores all that follows a rule on its line.
            var rest = line.TrimStart();
            var rule = rest.IndexOfAny(" \t\u00A0") is >= 0 and var end ? rest[..end] : rest;
            if (!rule.IsEmpty && !rule.StartsWith("//"))
            {
                rules.Add(Normalize(rule.ToString()) ?? throw Problem(path, $"line {number}", "This is not a suffix."));
            }
        }

        return rules.Count > 0 ? new(rules.ToFrozenSet()) : throw Problem(path, "whole file", "It holds no suffix.");
    }

    /// <summary>Whether nobody can own the name, or the base of a wildcard: com, co.uk or *.co.uk.</summary>
    public bool IsPublicSuffix(DomainName name) => !name.IsIpAddress && LabelsAboveSuffix(LabelsOf(name)) == 0;

    /// <summary>Whether the name is a registered domain itself, where DNS allows no CNAME.</summary>
    public bool IsApex(DomainName name) =>
        name is { IsIpAddress: false, IsWildcard: false } && LabelsAboveSuffix(LabelsOf(name)) == 1;

    /// <summary>The public suffix and one more label. A suffix or an address is its own.</summary>
    public string RegisteredDomainOf(DomainName name)
    {
        if (name.IsIpAddress)
        {
            return name.Value;
        }

        var labels = LabelsOf(name);
        return string.Join('.', labels[Math.Max(0, LabelsAboveSuffix(labels) - 1)..]);
    }

    private static string[] LabelsOf(DomainName name) => name.BaseName.Value.Split('.');

    private static string? Normalize(string rule)
    {
        var mark =
            rule.StartsWith("*.", StringComparison.Ordinal) ? "*."
            : rule.StartsWith('!') ? "!"
            : "";
        var isName = DomainName.TryParse(rule[mark.Length..], out var name, out _) && !name.IsIpAddress;
        return isName ? mark + name!.Value : null;
    }

    private static ConfigException Problem(string path, string place, string message) =>
        new(new ConfigProblem(new(path, place), $"{message} Use public_suffix_list.dat from publicsuffix.org."));

    private int LabelsAboveSuffix(string[] labels)
    {
        if (IsGuess)
        {
            return labels.Length - (labels is [.., var second, { Length: 2 }] && SecondLevels.Contains(second) ? 2 : 1);
        }

        // An exception beats every other rule; otherwise the longest wins, and the top-level domain is a suffix anyway.
        var (above, suffix) = (labels.Length - 1, labels[^1]);
        for (var first = labels.Length - 2; first >= 0; first--)
        {
            var wildcard = $"*.{suffix}";
            suffix = $"{labels[first]}.{suffix}";
            if (_rules.Contains($"!{suffix}"))
            {
                return first + 1;
            }

            above = _rules.Contains(suffix) || _rules.Contains(wildcard) ? first : above;
        }

        return above;
    }
}
