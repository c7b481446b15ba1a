using Certwright.Configuration;

namespace Certwright.Import.Clients;

/// <summary>The CAs among which to look, when a source gives less than the directory's URL.</summary>
internal sealed class KnownCas(IEnumerable<CaDirectory> configured)
{
    public IReadOnlyList<CaDirectory> All { get; } =
    [.. configured.Concat(CaDirectory.Named.Select(known => known.Directory)).Where(ca => !ca.IsLocal).Distinct()];

    /// <summary>What to tell the user about an account that cannot be placed.</summary>
    public static string NoteOnAccountAt(string? url)
    {
        var place = Uri.TryCreate(url, UriKind.Absolute, out var parsed) ? $" at {parsed.Authority}" : "";
        return $"Left out: this account{place}, since the URL of its CA's directory is not known. "
            + "Set directoryUrl to it in your defaults, and import again.";
    }

    /// <summary>The CA that is on the same host and port as an account's or a certificate's URL.</summary>
    public CaDirectory? AtHostOf(string? url) =>
        Uri.TryCreate(url, UriKind.Absolute, out var parsed)
            ? All.FirstOrDefault(ca => ca.Url.Authority == parsed.Authority)
            : null;
}
