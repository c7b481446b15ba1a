using System.ComponentModel;
using System.Net;
using Certwright.Acme;
using Certwright.Dns;

namespace Certwright.Configuration;

/// <summary>What a site or the defaults may set. Only the binder writes to it.</summary>
internal class SiteSettings : CaSettings
{
    [Description(
        "The type of the certificate's key, chosen like accountKeyType. The default is EC-P256. Setting it "
            + "renews any certificate that has another type."
    )]
    public KeyType? ServerKeyType { get; set; }

    [Description(
        "Whether a renewal keeps the key, unless the certificate was revoked or the CA refuses the key. The "
            + "default is false."
    )]
    public bool ReuseKey { get; set; }

    [Description("A file with your own key for the certificate, in any format. It cannot be the account's key.")]
    public string? KeyFile { get; set; }

    [Description("The password of keyFile.")]
    [Secret]
    public Deferred? KeyPassword { get; set; }

    [Description(
        "A file with your own CSR, for exactly the site's names. The store then holds no key, so the "
            + "certificate can be exported but not served."
    )]
    public string? CsrFile { get; set; }

    [Description("Other CAs, which are tried in order when the one before is down or refuses.")]
    public IReadOnlyList<CaSettings> Fallbacks { get; set; } = [];

    [Description(
        "Renew no later than this long after issue (45d), or this long before expiry (-3w). A time in the first "
            + "third of the lifetime, or after expiry, is ignored with a warning."
    )]
    public TimeSpan? RenewOffset { get; set; }

    [Description(
        "How much earlier a renewal may happen, to spread the load. The default is a thirtieth of the lifetime, "
            + "and at most a sixth is used."
    )]
    [DurationRange("0s", "3660d")]
    public TimeSpan? RenewStagger { get; set; }

    [Description("The store, as {module, ...options} or just the module's name. The default is greenlock-store-fs.")]
    public ModuleSpec Store { get; set; } = ModuleSpec.Named("greenlock-store-fs");

    [Description(
        "A module for each challenge type, such as dns-01. By default Certwright answers http-01 itself, and in "
            + "a web host also tls-alpn-01."
    )]
    public IReadOnlyDictionary<string, ModuleSpec>? Challenges
    {
        get;
        set =>
            field = value
                ?.DistinctBy(p => p.Key, StringComparer.OrdinalIgnoreCase)
                .ToDictionary(p => p.Key.ToLowerInvariant(), p => p.Value);
    }

    [Description("The name of an entry in challengeSetups, to use in place of `challenges`.")]
    public string? ChallengeSetup { get; set; }

    [Description(
        "The challenge types to prefer. The default is http-01, tls-alpn-01, dns-01. A type that has just "
            + "failed goes last, and a wildcard always takes a DNS type."
    )]
    public IReadOnlyList<string> ChallengePriority
    {
        get;
        set => field = [.. value.Select(type => type.Trim().ToLowerInvariant())];
    } = [];

    [Description("Whether to test a challenge before the CA does: `require`, `warn` (the default) or `off`.")]
    public SelfCheckMode SelfCheck { get; set; } = SelfCheckMode.Warn;

    [Description(
        "The only servers that DNS queries go to, as address:port. "
            + "The default is the system's resolvers and each zone's own servers."
    )]
    public IReadOnlyList<IPEndPoint> DnsResolvers
    {
        get;
        set => field = [.. value.Select(e => e.Port == 0 ? new IPEndPoint(e.Address, 53) : e)];
    } = [];

    [Description("Whether to write a DNS challenge where a CNAME at _acme-challenge points. The default is true.")]
    public bool DnsFollowCname { get; set; } = true;

    [Description("Whether to wait until every authoritative server has the challenge record. The default is true.")]
    public bool DnsPropagationCheck { get; set; } = true;

    [Description("How long to wait for DNS records to propagate. The default is the plugin's, usually 2m.")]
    [DurationRange("1ms", "1d")]
    public TimeSpan? DnsPropagationTimeout { get; set; }

    [Description("The customer's address. It is accepted for compatibility with Greenlock, and sent nowhere.")]
    public string? CustomerEmail { get; set; }

    [Description("The maintainer's address. It is accepted for compatibility with Greenlock, and sent nowhere.")]
    public string? MaintainerEmail { get; set; }

    public SiteSettings Clone() => (SiteSettings)MemberwiseClone();
}

internal enum SelfCheckMode
{
    Require,
    Warn,
    Off,
}
