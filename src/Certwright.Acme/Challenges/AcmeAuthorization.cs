namespace Certwright.Acme;

/// <summary>The CA's record of whether an account controls one name (RFC 8555 section 7.1.4).</summary>
public sealed record AcmeAuthorization
{
    /// <summary>Where it is.</summary>
    public required Uri Url { get; init; }

    /// <summary>The name, without the <c>*.</c> of a wildcard.</summary>
    public required AcmeIdentifier Identifier { get; init; }

    /// <summary>Whether it is for the name's wildcard.</summary>
    public bool Wildcard { get; init; }

    /// <summary>Pending, valid, invalid, deactivated, expired or revoked.</summary>
    public required AcmeStatus Status { get; init; }

    /// <summary>When it stops counting.</summary>
    public DateTimeOffset? Expires { get; init; }

    /// <summary>
    /// The ways to prove control, of which one is enough. Types that this client does not know are included.
    /// </summary>
    public IReadOnlyList<AcmeChallenge> Challenges { get; init; } = [];

    /// <summary>Why a challenge failed, if one did.</summary>
    public AcmeProblem? Error =>
        Challenges.Select(challenge => challenge.Error).FirstOrDefault(error => error is not null);

    /// <summary>
    /// Whether it has ended without success. Some CAs leave its status pending, and show a failure only on the
    /// challenge.
    /// </summary>
    public bool HasFailed =>
        Status is AcmeStatus.Pending or AcmeStatus.Processing
            ? Challenges.Any(challenge => challenge.HasFailed)
                && !Challenges.Any(challenge => challenge.Status is AcmeStatus.Processing or AcmeStatus.Valid)
            : Status != AcmeStatus.Valid;

    /// <summary>The identifier as it was ordered.</summary>
    internal AcmeIdentifier Ordered => Wildcard ? Identifier with { Value = $"*.{Identifier.Value}" } : Identifier;

    internal static AcmeAuthorization Read(AcmeResponse response) =>
        response.Read(json =>
        {
            var identifier = AcmeIdentifier.Read(json.Member("identifier")) ?? throw JsonReading.Missing("identifier");

            // Some CAs leave the star on, against section 7.1.4.
            var starred = identifier.Value.StartsWith("*.", StringComparison.Ordinal);
            return new AcmeAuthorization
            {
                Url = response.Url,
                Identifier = starred ? identifier with { Value = identifier.Value[2..] } : identifier,
                Wildcard = starred || json.Flag("wildcard"),
                Status = json.Status(),
                Expires = json.Time("expires"),
                Challenges = [.. json.Items("challenges").Select(AcmeChallenge.Read).OfType<AcmeChallenge>()],
            };
        });
}
