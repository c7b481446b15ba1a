namespace Certwright.Cli.Certificates;

/// <summary>
/// The text of <c>list</c>. A large fleet is written a block at a time, and a column widens where a later block needs
/// it.
/// </summary>
internal sealed class StatusTable
{
    private const int BlockSize = 10_000;

    private static readonly string[] Heading =
    [
        "SUBJECT",
        "TENANT",
        "STATUS",
        "EXPIRES",
        "RENEWS",
        "OTHER NAMES",
        "STAGE",
    ];

    private readonly List<string?[]> _rows = [];
    private readonly int[] _widths = new int[Heading.Length];
    private readonly List<string> _errors = [];
    private readonly List<string> _waits = [];
    private readonly OrderedDictionary<DeliveryState, int> _deliveryCounts = [];
    private readonly List<DeliveryStatus> _outstanding = [];

    // The stage adds nothing to the status until some site waits for its owner.
    private int _columns = Heading.Length - 1;
    private int _headedColumns;

    public void Add(SiteStatus status)
    {
        _rows.Add(Row(status));
        _columns = status.Stage is SiteStage.Issuing or SiteStage.Active ? _columns : Heading.Length;
        if (status.LastError is { } error)
        {
            _errors.Add($"\n{status.Site.Subject}: {error}");
        }

        if (status.Wait is { } wait)
        {
            _waits.Add($"\n{status.Site.Subject}: {wait.Reason}\n  Its turn: {Formats.Iso(wait.Until)}");
        }

        foreach (var delivery in status.Deliveries)
        {
            _deliveryCounts[delivery.State] = _deliveryCounts.GetValueOrDefault(delivery.State) + 1;
        }

        _outstanding.AddRange(status.Deliveries.Where(DeliveryReport.NeedsExplaining));
        if (_rows.Count == BlockSize)
        {
            WriteRows();
        }
    }

    public void End()
    {
        if (_rows.Count == 0 && _headedColumns == 0)
        {
            Terminal.WriteLines(["There are no sites. `certwright add` adds one."]);
            return;
        }

        WriteRows();
        var counts = _deliveryCounts.Select(count => $"{count.Value} {count.Key.Word()}");
        string[] summary = _deliveryCounts.Count == 0 ? [] : [$"Deliveries: {string.Join(", ", counts)}."];
        var deliveries = summary.Concat(DeliveryReport.Explain(_outstanding)).Select(paragraph => $"\n{paragraph}");
        Terminal.WriteLines([.. _errors, .. _waits, .. deliveries]);
    }

    private static string?[] Row(SiteStatus status) =>
        [
            status.Site.Subject.Value,
            status.Site.Tenant,
            status.State.Word(),
            status.ExpiresAt.Iso(),
            status.RenewAt.Iso(),
            string.Join(", ", status.Site.Altnames.Skip(1)),
            status.Stage.Word(),
        ];

    private void WriteRows()
    {
        var rows = _headedColumns == _columns ? _rows : _rows.Prepend<string?[]>(Heading);
        Terminal.WriteLines(Formats.Table(rows.Select(row => row[.._columns]), _widths));
        _headedColumns = _columns;
        _rows.Clear();
    }
}
