using Certwright.Import.Clients;

namespace Certwright.Import;

/// <summary>All that a reader found in another client's files.</summary>
internal sealed class SourceContents
{
    public List<FoundCertificate> Certificates { get; } = [];

    /// <summary>Every account, whether or not a certificate uses it.</summary>
    public List<FoundAccount> Accounts { get; } = [];

    /// <summary>What could not be read, or is of no use here.</summary>
    public List<ImportResult> Leftovers { get; } = [];

    public bool IsEmpty => Certificates.Count + Accounts.Count + Leftovers.Count == 0;

    public static bool IsBadInput(Exception e) =>
        e is CertwrightException or FormatException or IOException or UnauthorizedAccessException;

    /// <summary>Reads one part, whose failure becomes a result and leaves the other parts alone.</summary>
    public void ReadPart(string source, Action read)
    {
        try
        {
            read();
        }
        catch (Exception e) when (IsBadInput(e))
        {
            Leftovers.Add(ImportResult.Failed(source, e));
        }
    }

    public void Skip(string source, params IReadOnlyList<string> notes) =>
        Leftovers.Add(new(source, ImportOutcome.Skipped) { Notes = notes });
}
