namespace Certwright.Import.Lists;

/// <summary>Adds a list's sites. An existing site gains the row's names, and loses none.</summary>
internal sealed class SiteListImport(ImportSetup setup, ImportOptions options)
{
    private const int MaxBytes = 64 * 1024 * 1024;
    private const int MaxLines = 2_000_000;

    public async Task<IReadOnlyList<ImportResult>> RunAsync(string file, CancellationToken cancellationToken)
    {
        var config = await setup.PrepareAsync(options, cancellationToken).ConfigureAwait(false);
        var text = LegacyText.Read(file, MaxBytes) ?? throw Problem("It does not exist. Check the path.");
        var rows =
            Math.Max(text.AsSpan().Count('\n'), text.AsSpan().Count('\r')) <= MaxLines
                ? SiteListReader.Read(text).ToList()
                : throw Problem($"It has more than the limit of {MaxLines:N0} lines. Split it.");
        if (rows.TrueForAll(row => row.Note is not null))
        {
            throw Problem(
                "It holds no names. Give one on each line, or CSV with the columns subject, altnames and tenant."
            );
        }

        await using var draft = setup.CreateDraft(config, options);
        await draft
            .BeginAsync([.. rows.Select(row => row.Site?.Tenant ?? options.Tenant)], cancellationToken)
            .ConfigureAwait(false);
        List<ImportResult> results = new(rows.Count);
        foreach (var row in rows)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var result =
                row.Site is { } site ? await AddAsync(site, draft, file, cancellationToken).ConfigureAwait(false)
                : row.Note is { } note ? new(file, ImportOutcome.Skipped) { Notes = [note] }
                : new(file, ImportOutcome.Failed) { Error = row.Error };
            results.Add(result with { Line = row.Line, Subject = row.Site?.Subject });
        }

        await draft.CommitAsync(cancellationToken).ConfigureAwait(false);
        return results;

        ConfigException Problem(string message) => new(new ConfigProblem(new(file, "whole file"), message));
    }

    private async ValueTask<ImportResult> AddAsync(
        Site listed,
        SiteDraft draft,
        string file,
        CancellationToken cancellationToken
    )
    {
        var existing = await draft.FindAsync(listed.Subject, cancellationToken).ConfigureAwait(false);
        var site = (existing ?? listed) with
        {
            Altnames = [.. existing?.Altnames ?? [], .. listed.Altnames],
            Tenant = listed.Tenant ?? options.Tenant,
        };
        return await draft.RefusalAsync(site, existing, cancellationToken).ConfigureAwait(false) is { } refusal
            ? ImportResult.Failed(file, refusal)
            : new(file, draft.Stage(site, existing));
    }
}
