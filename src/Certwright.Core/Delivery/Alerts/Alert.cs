using System.Text;
using System.Text.Json.Nodes;

namespace Certwright.Delivery;

/// <summary>Many events as one message for a person.</summary>
/// <param name="Title">One line that counts them.</param>
/// <param name="Lines">The latest message of each site and kind of event, the most urgent kind first.</param>
internal sealed record Alert(string Title, IReadOnlyList<string> Lines)
{
    private const int LongestLine = 400;

    private static readonly string[] MostUrgentFirst = ["cert_expiring", "error", "warning"];

    public static Alert Of(IEnumerable<JsonObject> payloads, string machine)
    {
        var kinds = payloads
            .Select(payload =>
                (Name: $"{payload["event"]}", Subject: (string?)payload["subject"], Message: $"{payload["message"]}")
            )
            .GroupBy(each => (each.Name, each.Subject ?? each.Message), (_, same) => same.Last())
            .OrderBy(each =>
                Array.IndexOf(MostUrgentFirst, each.Name) is >= 0 and var rank ? rank : MostUrgentFirst.Length
            )
            .ThenBy(each => each.Subject, StringComparer.Ordinal)
            .GroupBy(each => each.Name)
            .ToList();
        var counts = kinds.Select(kind => Count(kind.Key, kind.Count(), kind.All(each => each.Subject is not null)));
        var lines = kinds
            .SelectMany(kind => kind)
            .Select(each => OneLine($"{each.Subject ?? each.Name}: {each.Message}"));
        return new($"Certwright on {machine}: {string.Join(", ", counts)}", [.. lines]);
    }

    /// <summary>The first lines, and then how many were left out.</summary>
    public IEnumerable<string> LinesUpTo(int most) =>
        Lines.Count <= most
            ? Lines
            : Lines.Take(most).Append($"And {Lines.Count - most:N0} more. \"certwright list\" shows every site.");

    private static string Count(string name, int count, bool areSites)
    {
        var plural = count == 1 ? "" : "s";
        return name switch
        {
            "cert_expiring" => $"{count:N0} certificate{plural} near expiry",
            "error" when areSites => $"{count:N0} site{plural} failing",
            "error" or "warning" => $"{count:N0} {name}{plural}",
            "cert_issue" => $"{count:N0} certificate{plural} issued",
            "cert_renewal" => $"{count:N0} certificate{plural} renewed",
            _ => $"{count:N0} {name} event{plural}",
        };
    }

    // A message may quote a customer's web server.
    private static string OneLine(string text)
    {
        var words = string.Concat(text.Select(c => char.IsControl(c) ? ' ' : c))
            .Split(' ', StringSplitOptions.RemoveEmptyEntries);
        List<Rune> runes = [.. string.Join(' ', words).EnumerateRunes()];
        return string.Concat(runes.Take(LongestLine)) + (runes.Count > LongestLine ? "..." : "");
    }
}
