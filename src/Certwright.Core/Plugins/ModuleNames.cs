using System.Text.RegularExpressions;
using Certwright.Configuration;

namespace Certwright.Plugins;

/// <summary>Finds the modules that a name which is not known may have meant.</summary>
internal static partial class ModuleNames
{
    private const int Few = 3;
    private const int ShortList = 5;
    private const int MaxLength = 100;

    /// <summary>Says what else could be named: all the modules of a kind that has few, or else the nearest.</summary>
    public static string Choices(string module, PluginKind kind, IReadOnlyList<string> known)
    {
        var name = PluginDescriptor.NameOf(kind);
        if (known.Count <= ShortList)
        {
            return $"Known {name} modules: {(known.Count > 0 ? string.Join(", ", known) : "none")}.";
        }

        var all = $"`certwright plugin list` shows all {known.Count} {name} modules.";
        return module.Length == 0 ? all : $"The nearest names are {string.Join(", ", Nearest(module, known))}. {all}";
    }

    /// <summary>The few known names that are nearest, the nearest first.</summary>
    public static IReadOnlyList<string> Nearest(string module, IEnumerable<string> known)
    {
        var typed = OwnPart(module[..Math.Min(module.Length, MaxLength)]);
        return
        [
            .. known
                .Distinct()
                .OrderBy(name => Unlikeness(typed, OwnPart(name)))
                .ThenBy(name => name, StringComparer.Ordinal)
                .Take(Few),
        ];
    }

    // The start that all modules of a kind share says nothing about which was meant.
    private static string OwnPart(string module) =>
        string.Concat(KindPrefix().Replace(module.ToLowerInvariant(), "").Where(char.IsLetterOrDigit));

    /// <summary>From 0 for the same name to 1 for nothing in common.</summary>
    private static double Unlikeness(string typed, string name)
    {
        var edits = Spelling.Distance(typed, name);
        var share = (double)edits / Math.Max(1, Math.Max(typed.Length, name.Length));

        // One that only adds or leaves out letters is a longer or shorter form: pdns, ovhcloud, gandi-livedns.
        var (shorter, longer) = typed.Length < name.Length ? (typed, name) : (name, typed);
        var isShortForm = shorter.Length >= 2 && edits == longer.Length - shorter.Length && shorter[0] == longer[0];
        return isShortForm || (shorter.Length >= 3 && longer.Contains(shorter, StringComparison.Ordinal))
            ? share / 4
            : share;
    }

    [GeneratedRegex("^(acme-)?(dns|http|tls-alpn)(-?01)?[-_]|^(certwright|greenlock)-(store|manager|target)-")]
    private static partial Regex KindPrefix();
}
