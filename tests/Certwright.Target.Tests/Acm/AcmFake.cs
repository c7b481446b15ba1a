using System.Globalization;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Certwright.Dns.Tests.Route53;

namespace Certwright.Target.Tests.Acm;

internal sealed record Imported(string Certificate, string Chain, JsonArray Tags)
{
    public X509Certificate2 Leaf { get; } = X509Certificate2.CreateFromPem(Certificate);

    public string KeyType => Leaf.GetRSAPublicKey() is { } rsa ? $"RSA_{rsa.KeySize}" : "EC_prime256v1";

    public IEnumerable<string> Names =>
        Leaf
            .Extensions.OfType<X509SubjectAlternativeNameExtension>()
            .SelectMany(names => names.EnumerateDnsNames().Concat(names.EnumerateIPAddresses().Select(ip => $"{ip}")));
}

/// <summary>
/// ACM's imported certificates, from its API reference. It checks each signature, and lists two to a page.
/// </summary>
internal sealed partial class AcmFake
{
    public const string KeyId = "AKIDEXAMPLE";
    public const string Secret = "the-secret-access-key";
    public const string Region = "eu-west-1";

    private const int PageSize = 2;

    private readonly Lock _gate = new();

    public Dictionary<string, Imported> Certificates { get; } = [];

    /// <summary>Replaces the reply to an import that has been carried out.</summary>
    public FakeReply LostReply { get; set; }

    public FakeReply Answer(FakeRequest request)
    {
        Assert.Equal($"https://acm.{Region}.amazonaws.com/", request.Url.AbsoluteUri);
        Assert.Equal("application/x-amz-json-1.1", request.Header("Content-Type"));
        var signed = Authorization().Match(request.Header("Authorization")).Groups;
        if (
            !signed[2].Value.Split(';').Contains("x-amz-target")
            || signed[3].Value != SigV4Check.Signature(request, Secret, signed[1].Value, signed[2].Value)
        )
        {
            return Error("InvalidSignatureException", "The request signature we calculated does not match.");
        }

        lock (_gate)
        {
            return Serve(
                request.Header("X-Amz-Target").Replace("CertificateManager.", ""),
                JsonNode.Parse(request.Body)
            );
        }
    }

    private static FakeReply Error(string type, string message) => FakeReply.Json(400, new { __type = type, message });

    private static string Blob(JsonNode node) => Encoding.ASCII.GetString(Convert.FromBase64String((string)node));

    [GeneratedRegex(
        $@"\AAWS4-HMAC-SHA256 Credential={KeyId}/(\d+/{Region}/acm/aws4_request), ?SignedHeaders=(\S+), ?Signature=(\w+)\z"
    )]
    private static partial Regex Authorization();

    [GeneratedRegex(@"\A[\p{L}\p{Z}\p{N}_.:/=+\-@]{0,256}\z")]
    private static partial Regex TagValue();

    private FakeReply Serve(string action, JsonNode input)
    {
        var arn = (string)input["CertificateArn"];
        var held = Certificates.GetValueOrDefault(arn ?? "");
        return action switch
        {
            _ when arn is not null && held is null => Error("ResourceNotFoundException", "Could not find certificate."),
            "ImportCertificate" => Import(input, arn, held),
            "ListCertificates" => List(input),
            "GetCertificate" => FakeReply.Json(200, new { held.Certificate, CertificateChain = held.Chain }),
            "ListTagsForCertificate" => FakeReply.Json(200, new { held.Tags }),
            "AddTagsToCertificate" when held.Tags.Any(tag => JsonNode.DeepEquals(tag, input["Tags"][0])) => new(200),
            "DeleteCertificate" when Certificates.Remove(arn) => new(200),
            _ => Error("InvalidAction", action),
        };
    }

    private FakeReply Import(JsonNode input, string arn, Imported held)
    {
        var tags = input["Tags"]?.DeepClone().AsArray();
        var imported = new Imported(
            Blob(input["Certificate"]),
            Blob(input["CertificateChain"]),
            held?.Tags ?? tags ?? []
        );

        // This throws for a key that is not the certificate's.
        X509Certificate2.CreateFromPem(imported.Certificate, Blob(input["PrivateKey"])).Dispose();
        var problem = imported switch
        {
            _ when imported.Certificate.AsSpan().Count("BEGIN") != 1 => "The field contains more than one certificate.",
            _ when held is not null && tags is not null => "Tagging is not permitted on re-import.",
            _ when held is not null && held.KeyType != imported.KeyType => "The new key is of another type.",
            _ when imported.Tags.Any(tag => !TagValue().IsMatch((string)tag["Value"])) => "A tag is not valid.",
            _ => null,
        };
        if (problem is not null)
        {
            return Error("ValidationException", problem);
        }

        arn ??= $"arn:aws:acm:{Region}:123456789012:certificate/{Guid.NewGuid()}";
        Certificates[arn] = imported;
        return LostReply ?? FakeReply.Json(200, new { CertificateArn = arn });
    }

    private FakeReply List(JsonNode input)
    {
        var types = input["Includes"]?["keyTypes"]?.AsArray().GetValues<string>() ?? ["RSA_1024", "RSA_2048"];
        var start = int.Parse((string)input["NextToken"] ?? "0", CultureInfo.InvariantCulture);
        var all = Certificates.Where(each => types.Contains(each.Value.KeyType)).ToList();
        var page = all.Skip(start)
            .Take(PageSize)
            .Select(each => new
            {
                CertificateArn = each.Key,
                DomainName = each.Value.Leaf.GetNameInfo(X509NameType.SimpleName, forIssuer: false),
                SubjectAlternativeNameSummaries = each.Value.Names,
            });
        var next = start + PageSize < all.Count ? $"{start + PageSize}" : null;
        return FakeReply.Json(200, new { CertificateSummaryList = page, NextToken = next });
    }
}
