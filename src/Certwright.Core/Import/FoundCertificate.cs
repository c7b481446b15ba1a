using Certwright.Configuration;
using Certwright.Import.Clients;

namespace Certwright.Import;

/// <summary>A certificate whose key was seen to match it.</summary>
/// <param name="Source">Where it was found.</param>
/// <param name="Certificate">Under no CA yet. Its site has all its names, and the best guess at a subject.</param>
internal sealed record FoundCertificate(string Source, SiteCertificate Certificate)
{
    public IReadOnlyList<string> Notes { get; init; } = [];

    /// <summary>How another client renewed it. A bare file has no such thing.</summary>
    public RenewalSetup? Renewal { get; init; }

    public CaDirectory? Ca => Renewal?.Ca;

    /// <summary>All its names, starting with the best subject.</summary>
    public IReadOnlyList<DomainName> Names => Certificate.Site.Altnames;

    public bool IsFromTestCa => (Ca is not null && TestCas.Include(Ca)) || TestCas.Issued(Certificate);

    public FoundCertificate RenewedBy(RenewalSetup renewal, IEnumerable<string> notes) =>
        this with
        {
            Renewal = renewal,
            Notes = [.. Notes, .. notes, .. renewal.Notes],
        };

    public ImportResult ToResult(ImportOutcome outcome) =>
        new(Source, outcome) { Subject = Certificate.Site.Subject, DirectoryUrl = Ca?.Id };
}
