namespace PluginNamespace;

/// <summary>
/// Publishes each challenge as a line of a zone file. It does not raise the serial or reload a server: add that, or
/// replace the file with calls to your provider. The engine finds the zone, follows CNAMEs and waits for the records to
/// spread.
/// </summary>
[Plugin(
    "plugin-module",
    PluginKind.Dns01,
    Options = typeof(ZoneFileChallengeOptions),
    Description = "Writes dns-01 challenges into a zone file."
)]
public sealed class ZoneFileChallenge(ZoneFileChallengeOptions options, PluginContext context)
    : IChallengeHandler,
        IZoneLister
{
    private readonly string _path = context.ResolvePath(options.ZoneFile);

    public Task<IReadOnlyList<string>> GetZonesAsync(ZoneQuery query, CancellationToken cancellationToken) =>
        Task.FromResult<IReadOnlyList<string>>([DomainName.Parse(options.Zone).Value]);

    public Task SetAsync(Challenge challenge, CancellationToken cancellationToken) =>
        EditAsync(challenge, publish: true, cancellationToken);

    public Task RemoveAsync(Challenge challenge, CancellationToken cancellationToken) =>
        EditAsync(challenge, publish: false, cancellationToken);

    public async Task<IReadOnlyList<string>> GetAsync(Challenge challenge, CancellationToken cancellationToken)
    {
        var start = StartOf(challenge);
        var lines = await ReadAsync(cancellationToken);
        return
        [
            .. lines
                .Where(line => line.StartsWith(start, StringComparison.Ordinal))
                .Select(line => line[start.Length..].Trim('"')),
        ];
    }

    // RecordName, not Name: after a CNAME, the record is somewhere else.
    private static string StartOf(Challenge challenge) => $"{challenge.RecordName}. 60 IN TXT ";

    // Touches only its own line: a name and its wildcard put two values on one record.
    private async Task EditAsync(Challenge challenge, bool publish, CancellationToken cancellationToken)
    {
        var own = $"{StartOf(challenge)}\"{challenge.Value}\"";
        using var held = await Disk.LockAsync(_path, cancellationToken);
        var lines = await ReadAsync(cancellationToken);
        lines.RemoveAll(line => line == own);
        if (publish)
        {
            lines.Add(own);
        }

        await Disk.WriteAsync(
            _path,
            string.Concat(lines.Select(line => line + "\n")),
            secret: false,
            cancellationToken
        );
    }

    private async Task<List<string>> ReadAsync(CancellationToken cancellationToken) =>
        await Disk.ReadAsync(_path, cancellationToken) is { Length: > 0 } text
            ? [.. text.ReplaceLineEndings("\n").TrimEnd('\n').Split('\n')]
            : [];
}
