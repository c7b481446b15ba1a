using Certwright.Acme;

namespace Certwright;

/// <summary>The values of <see cref="SiteError.Code"/>. Hosts translate them, so none may change.</summary>
internal static class ErrorCodes
{
    public const string OwnershipMissing = "ownership-missing";
    public const string OwnershipWrong = "ownership-wrong";
    public const string NameTaken = "name-taken";
    public const string NoAddress = "no-address";
    public const string PointsElsewhere = "points-elsewhere";
    public const string NameDoubled = "name-doubled";
    public const string StaleAaaa = "stale-aaaa";
    public const string ExtraAddress = "extra-address";
    public const string CdnInFront = "cdn-in-front";
    public const string CaaForbids = "caa-forbids";
    public const string DelegationMissing = "delegation-missing";
    public const string DnsFailure = "dns-failure";
    public const string Unreachable = "unreachable";
    public const string CertificateMissing = "certificate-missing";
    public const string ValidationFailed = "validation-failed";
    public const string NameRefused = "name-refused";
    public const string RateLimited = "rate-limited";
    public const string CaError = "ca-error";
    public const string Config = "config";
    public const string Plugin = "plugin";
    public const string Operator = "operator";
    public const string Other = "other";

    public static string Of(Exception e) =>
        e switch
        {
            ChallengeException { IsCaa: true } => CaaForbids,
            ChallengeException => ValidationFailed,
            DelegationException => DelegationMissing,
            AcmeException refusal => OfRefusal(refusal),
            ConfigException => Config,
            PluginException => Plugin,
            _ => Other,
        };

    private static string OfRefusal(AcmeException e) =>
        e switch
        {
            _ when e.Is("caa") => CaaForbids,
            _ when e.Is("rejectedIdentifier") || e.Is("unsupportedIdentifier") => NameRefused,
            _ when e.Is("rateLimited") => RateLimited,
            _ => CaError,
        };
}
