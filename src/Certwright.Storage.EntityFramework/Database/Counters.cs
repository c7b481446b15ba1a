namespace Certwright.Storage.EntityFramework;

/// <summary>The rows of <c>CertwrightCounters</c>. They are made at first use, so that no migration must seed them.</summary>
internal static class Counters
{
    /// <summary>The lock that writers of sites and defaults take turns on.</summary>
    public const string SiteWrites = "site-writes";

    /// <summary>The lock that claims take turns on.</summary>
    public const string Claims = "claims";

    public const string SiteChanges = "sites";
    public const string CertificateChanges = "certificates";

    private const string Format = "format";
    private const long KnownFormat = 1;

    public static async Task PrepareAsync(Session session)
    {
        var rows = await session.ListAsync(session.Rows<CounterRow>()).ConfigureAwait(false);
        if (rows.Find(row => row.Name == Format) is { Value: > KnownFormat } newer)
        {
            throw new CertwrightException(
                $"Certwright's tables have format {newer.Value}, from a newer release; this one knows format {KnownFormat}."
            )
            {
                Remedy = "Upgrade Certwright.Storage.EntityFramework in this app. The tables were left as they are.",
            };
        }

        string[] all = [Format, SiteWrites, Claims, SiteChanges, CertificateChanges];
        foreach (var name in all.Except(rows.Select(row => row.Name)))
        {
            session.Context.Add(new CounterRow { Name = name, Value = name == Format ? KnownFormat : 0 });
        }

        await session.SaveAsync().ConfigureAwait(false);
    }
}
