namespace Certwright.Configuration;

internal static class Spelling
{
    /// <summary>
    /// The known word that <paramref name="word"/> is probably a slip for: one edit away, or two for a long word.
    /// </summary>
    public static string? Nearest(string word, IEnumerable<string> known) =>
        known
            .Where(candidate => Math.Abs(candidate.Length - word.Length) <= 2)
            .Select(candidate =>
                (Word: candidate, Edits: Distance(word.ToLowerInvariant(), candidate.ToLowerInvariant()))
            )
            .Where(match => match.Edits <= EditsAllowed(match.Word))
            .OrderBy(match => match.Edits)
            .Select(match => match.Word)
            .FirstOrDefault();

    private static int EditsAllowed(string word) =>
        word.Length switch
        {
            >= 8 => 2,
            >= 4 => 1,
            _ => 0,
        };

    // Edit distance in which swapping two neighbours counts as one edit.
    public static int Distance(string a, string b)
    {
        var edits = new int[a.Length + 1, b.Length + 1];
        for (var i = 0; i <= a.Length; i++)
        {
            for (var j = 0; j <= b.Length; j++)
            {
                if (i == 0 || j == 0)
                {
                    edits[i, j] = i + j;
                    continue;
                }

                var insertOrDelete = Math.Min(edits[i - 1, j], edits[i, j - 1]) + 1;
                var substitute = edits[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
                edits[i, j] = Math.Min(insertOrDelete, substitute);
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                {
                    edits[i, j] = Math.Min(edits[i, j], edits[i - 2, j - 2] + 1);
                }
            }
        }

        return edits[a.Length, b.Length];
    }
}
