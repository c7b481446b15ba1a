namespace Certwright.Lab;

/// <summary>All that <see cref="BoulderCa"/> remembers. A thing's id is its place in its list.</summary>
internal sealed class BoulderState(TimeProvider time)
{
    public DateTimeOffset Now => time.GetUtcNow();

    public List<BoulderAccount> Accounts { get; } = [];

    public List<BoulderOrder> Orders { get; } = [];

    public int ExemptOrders { get; set; }

    public TimeSpan? RenewalMargin { get; set; }

    public List<BoulderAuthorization> Authorizations { get; } = [];

    public List<BoulderCertificate> Certificates { get; } = [];

    public Dictionary<string, BoulderCertificate> Newest { get; } = [];

    /// <summary>When each exact set of names was last issued, to any account.</summary>
    public Dictionary<string, DateTimeOffset> SetsIssued { get; } = [];

    public Dictionary<(int Account, string Name), BoulderAuthorization> Validated { get; } = [];

    public HashSet<string> BlockedKeys { get; } = [];

    public static string SetOf(IEnumerable<string> names) => string.Join(',', names.Order(StringComparer.Ordinal));

    public bool IsRenewal(IEnumerable<string> names) =>
        SetsIssued.TryGetValue(SetOf(names), out var issued) && issued > Now.AddDays(-120);

    public BoulderAuthorization ValidFor(int account, string name) =>
        Validated.GetValueOrDefault((account, name)) is { } found && found.Expires > Now ? found : null;
}

internal sealed record BoulderAccount(int Id)
{
    public string Jwk { get; set; }

    public string Status { get; set; } = "valid";
}

/// <summary>Something that is read from a replica, which may not have it yet.</summary>
public abstract class BoulderResource
{
    internal int MissingReads { get; set; }

    internal void RequireReplicated(string detail)
    {
        if (MissingReads-- > 0)
        {
            throw BoulderException.NotFound(detail);
        }
    }
}

internal sealed class BoulderOrder : BoulderResource
{
    public int Id { get; init; }

    public int Account { get; init; }

    public string[] Names { get; init; }

    public BoulderProfile Profile { get; init; }

    public string Replaces { get; init; }

    public DateTimeOffset Expires { get; init; }

    public BoulderAuthorization[] Authorizations { get; init; }

    public BoulderCertificate Certificate { get; set; }

    public string StatusAt(DateTimeOffset now) =>
        Certificate is not null ? "valid"
        : Expires <= now || Authorizations.Any(one => one.Status is not ("valid" or "pending")) ? "invalid"
        : Authorizations.All(one => one.Status == "valid") ? "ready"
        : "pending";
}

internal sealed class BoulderAuthorization : BoulderResource
{
    public int Id { get; init; }

    public int Account { get; init; }

    public string Name { get; init; }

    public BoulderProfile Profile { get; init; }

    public DateTimeOffset Expires { get; set; }

    public string Status { get; set; } = "pending";

    /// <summary>The type of the challenge that was answered.</summary>
    public string Attempted { get; set; }

    public int ReadsUntilJudged { get; set; }

    public BoulderException Error { get; set; }

    public string Token => $"token-{Id:0000000000000000}";
}

/// <summary>A certificate that <see cref="BoulderCa"/> issued.</summary>
public sealed class BoulderCertificate : BoulderResource
{
    public int Serial { get; init; }

    public IReadOnlyList<string> Names { get; init; }

    public DateTimeOffset IssuedAt { get; init; }

    public DateTimeOffset ExpiresAt { get; init; }

    /// <summary>Its SubjectPublicKeyInfo, in base64.</summary>
    public string PublicKey { get; init; }

    /// <summary>The code of RFC 5280; null while it is not revoked.</summary>
    public int? RevokedFor { get; internal set; }

    public string Pem => UnsignedLeaf.For(Convert.FromBase64String(PublicKey), Names, Serial, IssuedAt, ExpiresAt);

    internal int Account { get; init; }

    internal TimeSpan RenewalMargin { get; init; }

    internal BoulderOrder Replacement { get; set; }
}

internal sealed record BoulderProfile(TimeSpan Lifetime, int MaxNames, TimeSpan AuthorizationLife, bool TakesAddresses)
{
    private static readonly BoulderProfile Classic = new(TimeSpan.FromDays(90), 100, TimeSpan.FromDays(30), false);
    private static readonly BoulderProfile TlsServer = new(TimeSpan.FromDays(45), 25, TimeSpan.FromHours(7), false);
    private static readonly BoulderProfile ShortLived = new(TimeSpan.FromHours(160), 25, TimeSpan.FromHours(7), true);

    public static BoulderProfile Named(string name) =>
        name switch
        {
            null or "classic" => Classic,
            "tlsserver" => TlsServer,
            "shortlived" => ShortLived,
            _ => throw new BoulderException(400, "invalidProfile", $"profile name \"{name}\" not recognized"),
        };
}
