using Certwright.LocalCa.Orders;

namespace Certwright.LocalCa.Validation;

internal static class ChallengeType
{
    public const string Http = "http-01";
    public const string TlsAlpn = "tls-alpn-01";
    public const string Dns = "dns-01";
    public const string DnsAccount = "dns-account-01";
    public const string DnsPersist = "dns-persist-01";

    public static string[] For(Identifier identifier) =>
        identifier switch
        {
            { IsIp: true } => [Http, TlsAlpn],
            { IsWildcard: true } => [Dns, DnsAccount, DnsPersist],
            _ => [Http, TlsAlpn, Dns, DnsAccount, DnsPersist],
        };
}
