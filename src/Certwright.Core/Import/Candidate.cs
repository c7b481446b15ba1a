using Certwright.Configuration;

namespace Certwright.Import;

/// <summary>A certificate, with what decides between it and others for the same names.</summary>
/// <param name="Found">The certificate.</param>
/// <param name="Wanted">The settings of the site that would get it, or else the defaults.</param>
/// <param name="Now">The time.</param>
internal sealed record Candidate(FoundCertificate Found, SiteSettings Wanted, DateTimeOffset Now)
{
    public bool IsUntrusted { get; } = Found.IsFromTestCa && !TestCas.Include(Wanted.Directory);

    public bool HasExpired => Found.Certificate.ExpiresAt <= Now;

    private bool IsFromOtherCa => Found.Ca is { } ca && ca != Wanted.Directory;

    private bool HasOtherKeyType => Wanted.ServerKeyType is { } type && type != Found.Certificate.KeyType;

    private string KeyTypeName => KeyTypes.NameOf(Found.Certificate.KeyType);

    public static List<Candidate> BestFirst(IEnumerable<Candidate> candidates) =>
        [
            .. candidates
                .OrderBy(candidate => candidate.IsUntrusted)
                .ThenBy(candidate => candidate.HasExpired)
                .ThenBy(candidate => candidate.IsFromOtherCa)
                .ThenBy(candidate => candidate.HasOtherKeyType)
                .ThenByDescending(candidate => candidate.Found.Certificate.IssuedAt)
                .ThenByDescending(candidate => candidate.Found.Certificate.ExpiresAt),
        ];

    /// <summary>Says that this one is left out for <paramref name="winner"/>, and why.</summary>
    public string DescribeLossTo(Candidate winner)
    {
        var loss =
            $"Left out: this {KeyTypeName} certificate. The {winner.KeyTypeName} one in {winner.Found.Source} "
            + $"takes its place, since it {AdvantageOf(winner)}.";
        return KeyTypeName == winner.KeyTypeName
            ? loss
            : $"{loss} A site has one certificate, whose type serverKeyType chooses.";
    }

    private string AdvantageOf(Candidate winner) =>
        this switch
        {
            { IsUntrusted: true } when !winner.IsUntrusted => "is not from a test CA",
            { HasExpired: true } when !winner.HasExpired => "has not expired",
            { IsFromOtherCa: true } when !winner.IsFromOtherCa => "is from the configured CA",
            { HasOtherKeyType: true } when !winner.HasOtherKeyType => "has the configured key type",
            _ => winner.Found.Certificate.IssuedAt > Found.Certificate.IssuedAt ? "is newer" : "is as new",
        };
}
