using System.Buffers.Text;
using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Net;
using ARSoft.Tools.Net.Dns;

namespace Certwright.Dns.Rfc2136;

internal sealed class Rfc2136Options : PropagationOptions, IValidatableObject
{
    [Required]
    [Description("The primary name server, as host or host:port. The default port is 53.")]
    public string Server { get; set; } = "";

    [Required]
    [Description("The TSIG key's name.")]
    public string KeyName { get; set; } = "";

    [Required]
    [Secret]
    [Description("The TSIG key's secret, in base64.")]
    public string KeySecret { get; set; } = "";

    [Description("hmac-sha256 (the default), hmac-sha512, hmac-sha224, hmac-sha1 or hmac-md5.")]
    public string KeyAlgorithm { get; set; } = "hmac-sha256";

    [Range(0, 86_400)]
    [Description("The record's time to live in seconds. The default is 60.")]
    public int Ttl { get; set; } = 60;

    public DnsEndPoint? ParseServer()
    {
        var text = Server.Trim();
        var authority = text.Count(c => c == ':') > 1 && !text.StartsWith('[') ? $"[{text}]" : text;
        return
            Uri.TryCreate($"dns://{authority}", UriKind.Absolute, out var url)
            && url is { IdnHost.Length: > 0, PathAndQuery: "/", UserInfo: "", Port: not 0 }
            ? new(url.IdnHost, url.Port < 0 ? 53 : url.Port)
            : null;
    }

    // The signature covers the name in lower case (RFC 8945, section 4.3.3).
    public ARSoft.Tools.Net.DomainName? ParseKeyName() =>
        ARSoft.Tools.Net.DomainName.TryParse(KeyName.Trim().ToLowerInvariant(), out var name) ? name : null;

    // Not hmac-sha384: ARSoft.Tools.Net 3.6.1 computes that with SHA-256, so no server would take the signature.
    public TSigAlgorithm ParseAlgorithm() =>
        KeyAlgorithm.Trim().TrimEnd('.').ToLowerInvariant() switch
        {
            "hmac-sha256" => TSigAlgorithm.Sha256,
            "hmac-sha512" => TSigAlgorithm.Sha512,
            "hmac-sha224" => TSigAlgorithm.Sha224,
            "hmac-sha1" => TSigAlgorithm.Sha1,
            "hmac-md5" or "hmac-md5.sig-alg.reg.int" => TSigAlgorithm.Md5,
            _ => TSigAlgorithm.Unknown,
        };

    public IEnumerable<ValidationResult> Validate(ValidationContext validationContext)
    {
        if (ParseServer() is null)
        {
            yield return new(
                "Give the server as host or host:port, such as ns1.example.com:53 or [2001:db8::1]:53.",
                [nameof(Server)]
            );
        }

        if (ParseKeyName() is null)
        {
            yield return new(
                "A TSIG key's name has the form of a DNS name. Copy it from the server's key statement.",
                [nameof(KeyName)]
            );
        }

        if (!Base64.IsValid(KeySecret))
        {
            yield return new(
                "The secret is not base64. Copy it from the server's key statement, without its quotes.",
                [nameof(KeySecret)]
            );
        }

        if (ParseAlgorithm() == TSigAlgorithm.Unknown)
        {
            yield return new(
                "Use hmac-sha256, hmac-sha512, hmac-sha224, hmac-sha1 or hmac-md5.",
                [nameof(KeyAlgorithm)]
            );
        }
    }
}
