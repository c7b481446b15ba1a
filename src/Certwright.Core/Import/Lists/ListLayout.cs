namespace Certwright.Import.Lists;

/// <summary>
/// Where a list's header is, if it has one, what separates its cells, and which column holds what. A missing column is
/// -1.
/// </summary>
internal sealed record ListLayout(
    char Delimiter,
    int HeaderLine,
    string[] Header,
    int Subject,
    int Altnames,
    int Tenant
)
{
    private const int LinesSearched = 50;

    private static readonly char[] Delimiters = [',', ';', '\t', '|'];

    // The first that the header has is taken, so a customer's "name" loses to "domain".
    private static readonly string[] SubjectTitles =
    [
        "subject",
        "domain",
        "domainname",
        "hostname",
        "fqdn",
        "servername",
        "host",
        "site",
        "website",
        "url",
        "domains",
        "names",
        "name",
    ];
    private static readonly string[] AltnamesTitles =
    [
        "altnames",
        "altname",
        "alternativenames",
        "aliases",
        "sans",
        "san",
    ];
    private static readonly string[] TenantTitles = ["tenant", "tenantid", "customerid", "customer"];

    public bool HasHeader => HeaderLine >= 0;

    public IEnumerable<string> IgnoredColumns =>
        Header.Where(
            (title, column) => title.Length > 0 && column != Subject && column != Altnames && column != Tenant
        );

    /// <summary>A name without a dot is far more often a title or a tenant in the wrong place than a host.</summary>
    public static bool IsHost(DomainName name) =>
        name.IsIpAddress || name.Value.Contains('.', StringComparison.Ordinal) || name.Value == "localhost";

    public static bool IsHost(string cell) => DomainName.TryParse(cell, out var name, out _) && IsHost(name);

    public static ListLayout Of(CsvLines lines)
    {
        var start = Enumerable.Range(0, lines.Count).Where(index => !lines.IsBlank(index)).Take(LinesSearched).ToList();
        ListLayout? best = null;
        var sawName = false;
        foreach (var index in start)
        {
            var readings = Delimiters
                .Select(delimiter => (Delimiter: delimiter, Cells: lines.Read(index, delimiter, out _) ?? []))
                .ToList();
            if (readings.Any(reading => reading.Cells.Any(IsHost)))
            {
                sawName = true;
                continue;
            }

            // Below a name, one word such as "host" is a bad row and no header.
            foreach (var layout in readings.Select(reading => FromHeader(reading.Delimiter, index, reading.Cells)))
            {
                var toBeat = Math.Max(best?.Known ?? 0, sawName ? 1 : 0);
                if (layout.Subject >= 0 && layout.Known > toBeat)
                {
                    best = layout;
                }
            }
        }

        if (best is not null)
        {
            return best;
        }

        var commonest = Delimiters.MaxBy(delimiter =>
            start.Count(index => lines[index].Trim().Contains(delimiter, StringComparison.Ordinal))
        );
        return new(commonest, HeaderLine: -1, Header: [], Subject: 0, Altnames: -1, Tenant: 1);
    }

    private int Known => (Subject >= 0 ? 1 : 0) + (Altnames >= 0 ? 1 : 0) + (Tenant >= 0 ? 1 : 0);

    private static ListLayout FromHeader(char delimiter, int line, string[] cells)
    {
        var titles = Array.ConvertAll(cells, cell =>
            string.Concat(cell.Where(char.IsLetterOrDigit)).ToLowerInvariant()
        );
        return new(delimiter, line, cells, Find(SubjectTitles), Find(AltnamesTitles), Find(TenantTitles));

        int Find(string[] wanted) =>
            wanted.Select(title => Array.IndexOf(titles, title)).FirstOrDefault(column => column >= 0, -1);
    }
}
