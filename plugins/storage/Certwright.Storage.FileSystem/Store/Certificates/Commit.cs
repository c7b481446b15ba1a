using System.Text.Json.Nodes;
using Certwright.Storage.FileSystem.Files;

namespace Certwright.Storage.FileSystem.Store.Certificates;

/// <summary>
/// The one flushed file that holds a certificate with its key. The PEM files are copies of it, unless another program
/// has replaced them.
/// </summary>
/// <param name="Certificate">What was stored.</param>
/// <param name="Replaces">
/// Hashes of the PEM files that were there before, which tell an interrupted write of ours from a later one by another
/// program.
/// </param>
internal sealed record Commit(StoredCertificate Certificate, IReadOnlyList<string> Replaces)
{
    public const string FileName = "certwright.json";

    public static Commit Over(PemFiles old, StoredCertificate certificate) =>
        new(certificate, [.. old.All.Select(file => file.Text).OfType<string>().Select(Disk.Hash)]);

    public static Commit? TryParse(string? text, string path)
    {
        var json = StoredJson.TryParse(text, path);
        return
            json.Text("directoryUrl") is { } url
            && DomainName.TryParse(json.Text("subject"), out var subject, out _)
            && json.Text("chain") is { } chain
            ? new(
                new(new(url, subject), json.Text("privateKey"), chain) { Notes = json.Text("notes") },
                [.. (json!["replaces"] as JsonArray ?? []).Select(hash => $"{hash}")]
            )
            : null;
    }

    public byte[] ToBytes() =>
        StoredJson.Line(
            StoredJson.New(
                ("directoryUrl", Certificate.Id.DirectoryUrl),
                ("subject", Certificate.Id.Subject.Value),
                ("privateKey", Certificate.PrivateKey),
                ("chain", Certificate.Chain),
                ("notes", Certificate.Notes),
                ("replaces", new JsonArray([.. Replaces.Select(hash => JsonValue.Create(hash))]))
            )
        );

    /// <summary>
    /// Whether another program has put a whole key or chain here. A file that is only the start of ours was cut short.
    /// </summary>
    public bool IsOvertakenBy(PemFiles found) =>
        found
            .All.Zip(PemFiles.Of(Certificate).All)
            .Any(pair =>
                pair.First is { Name: not PemFiles.BundleName, Text: { } text }
                && PemFiles.IsWhole(text)
                && pair.Second.Text?.StartsWith(text, StringComparison.Ordinal) != true
                && !Replaces.Contains(Disk.Hash(text))
            );
}
