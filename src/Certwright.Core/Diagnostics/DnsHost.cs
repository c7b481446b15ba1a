using System.Text.RegularExpressions;

namespace Certwright.Diagnostics;

/// <summary>A company that hosts DNS, and the module that can write there.</summary>
/// <param name="Name">What its customers call it.</param>
/// <param name="Servers">A pattern for the domain of its name servers.</param>
/// <param name="Module">The module's name.</param>
/// <param name="Provider">The <c>provider</c> option, where the module is a bridge.</param>
internal sealed record DnsHost(string Name, string Servers, string Module, string? Provider = null)
{
    public const string Lexicon = "acme-dns-01-lexicon";
    public const string AcmeSh = "acme-dns-01-acmesh";

    public static IReadOnlyList<DnsHost> All { get; } =
    [
        new("Alibaba Cloud DNS", @"alidns\.com|hichina\.com", "acme-dns-01-alidns"),
        new("Azure DNS", @"azure-dns\.(com|net|org|info)", "acme-dns-01-azure"),
        new("Bunny DNS", @"bunny\.net", "acme-dns-01-bunny"),
        new("Cloudflare", @"cloudflare\.com|foundationdns\.(com|net|org)", "acme-dns-01-cloudflare"),
        new("DigitalOcean", @"digitalocean\.com", "acme-dns-01-digitalocean"),
        new("DNSimple", @"dnsimple(-edge)?\.(com|net|org|io)", "acme-dns-01-dnsimple"),
        new("DNS Made Easy", @"dnsmadeeasy\.com", "acme-dns-01-dnsmadeeasy"),
        new("Duck DNS", @"duckdns\.org", "acme-dns-01-duckdns"),
        new("Gandi", @"gandi\.net", "acme-dns-01-gandi"),
        new("GoDaddy", @"domaincontrol\.com", "acme-dns-01-godaddyv3"),
        new("Google Cloud DNS", @"googledomains\.com", "acme-dns-01-google"),
        new("Hetzner", @"hetzner\.(com|de)|(first|second)-ns\.(com|de)|your-server\.de", "acme-dns-01-hetzner"),
        new("Infomaniak", @"infomaniak\.(com|ch)", "acme-dns-01-infomaniak"),
        new("INWX", @"inwx\.(de|eu|com|net)", "acme-dns-01-inwx"),
        new("IONOS", @"ui-dns\.(com|de|org|biz)", "acme-dns-01-ionos"),
        new("Linode", @"linode\.com", "acme-dns-01-linode"),
        new("Namecheap", @"registrar-servers\.com", "acme-dns-01-namecheap"),
        new("Name.com", @"name\.com", "acme-dns-01-namedotcom"),
        new("NS1", @"nsone\.net", "acme-dns-01-ns1"),
        new("OVHcloud", @"ovh\.(net|ca|us)|anycast\.me", "acme-dns-01-ovh"),
        new("Porkbun", @"porkbun\.com", "acme-dns-01-porkbun"),
        new("Amazon Route 53", @"awsdns-\d+\.(com|net|org|co\.uk)", "acme-dns-01-route53"),
        new("Tencent Cloud DNSPod", @"dnspod\.(net|com)|dnsv[1-5]\.com", "acme-dns-01-tencent"),
        new("Vultr", @"vultr\.com", "acme-dns-01-vultr"),
        new("ClouDNS", @"cloudns\.net", Lexicon, "cloudns"),
        new("Constellix", @"constellix\.(com|net)", Lexicon, "constellix"),
        new("DreamHost", @"dreamhost\.com", Lexicon, "dreamhost"),
        new("Dynu", @"dynu\.com", Lexicon, "dynu"),
        new("easyDNS", @"easydns\.(com|net|org|info)", Lexicon, "easydns"),
        new("Hover", @"hover\.com", Lexicon, "hover"),
        new("Hurricane Electric", @"he\.net", Lexicon, "henet"),
        new("LuaDNS", @"luadns\.(com|net)", Lexicon, "luadns"),
        new("Mythic Beasts", @"mythic-beasts\.com", Lexicon, "mythicbeasts"),
        new("NameSilo", @"dnsowl\.com|namesilo\.com", Lexicon, "namesilo"),
        new("netcup", @"netcup\.net", Lexicon, "netcup"),
        new("Njalla", @"njalla\.(no|in|fo)", Lexicon, "njalla"),
        new("Oracle Cloud", @"dns\.oraclecloud\.net", Lexicon, "oci"),
        new("TransIP", @"transip\.(net|nl|eu)", Lexicon, "transip"),
        new("UltraDNS", @"ultradns\.(com|net|org|biz)", Lexicon, "ultradns"),
        new("Vercel", @"vercel-dns\.com", Lexicon, "vercel"),
        new("deSEC", @"desec\.(io|org)", AcmeSh, "dns_desec"),
        new("Huawei Cloud", @"huaweicloud-dns\.(com|cn|net|org)", AcmeSh, "dns_huaweicloud"),
        new("Loopia", @"loopia\.se", AcmeSh, "dns_loopia"),
        new("Scaleway", @"scw\.cloud", AcmeSh, "dns_scaleway"),
    ];

    /// <summary>The hosts that run any of these name servers, which are in lower case and have no final dot.</summary>
    public static IReadOnlyList<DnsHost> Of(IReadOnlyList<string> nameServers) =>
        [.. All.Where(host => nameServers.Any(host.Runs))];

    private bool Runs(string nameServer) => Regex.IsMatch(nameServer, $@"(^|\.)({Servers})\z");
}
