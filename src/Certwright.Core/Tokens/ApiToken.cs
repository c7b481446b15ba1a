namespace Certwright.Tokens;

/// <summary>
/// What the store knows of a token of the admin API or of a tunnel. The token itself is shown once and kept nowhere.
/// </summary>
internal sealed record ApiToken : VersionedRecord
{
    public required string Id { get; init; }

    /// <summary>
    /// Of the whole token, in hexadecimal. It holds 256 random bits, so a slow hash would add nothing.
    /// </summary>
    public required string Sha256 { get; init; }

    /// <summary>
    /// Written out, so that a record which has lost its tenant is worth nothing rather than everything.
    /// </summary>
    public bool Operator { get; init; }

    public string? Tenant { get; init; }

    /// <summary>
    /// The names that a tunnel's token receives. It has neither <see cref="Operator"/> nor a tenant, so the admin API
    /// refuses it, also in a release that does not know this field.
    /// </summary>
    public IReadOnlyList<string>? Tunnel { get; init; }

    /// <summary>A label for people.</summary>
    public string? Name { get; init; }

    public DateTimeOffset CreatedAt { get; init; }

    public DateTimeOffset? ExpiresAt { get; init; }

    /// <summary>Whether it opens the admin API.</summary>
    public bool IsGood(DateTimeOffset now) =>
        (Operator ? Tenant is null : !string.IsNullOrEmpty(Tenant)) && IsCurrent(now);

    public bool OpensTunnel(DateTimeOffset now) => TunnelNames().Count > 0 && IsCurrent(now);

    public List<DomainName> TunnelNames() =>
        [.. (Tunnel ?? []).Where(text => DomainName.TryParse(text, out _, out _)).Select(DomainName.Parse)];

    public bool TunnelOverlaps(DomainName name) => TunnelNames().Exists(own => own.Covers(name) || name.Covers(own));

    private bool IsCurrent(DateTimeOffset now) => !(ExpiresAt <= now) && !WouldOutliveItsTerm(now);

    // A fast clock put its expiry off by as much as that clock was ahead.
    private bool WouldOutliveItsTerm(DateTimeOffset now) =>
        ExpiresAt is not null && StoredTime.IsFromFuture(CreatedAt, TimeSpan.FromDays(1), now);
}
