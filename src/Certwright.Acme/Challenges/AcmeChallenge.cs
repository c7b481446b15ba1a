using System.Diagnostics.CodeAnalysis;
using System.Text.Json;

namespace Certwright.Acme;

/// <summary>One way to prove control of a name (RFC 8555 section 8).</summary>
public sealed record AcmeChallenge
{
    /// <summary>Such as <c>http-01</c> or <c>dns-01</c>.</summary>
    public required string Type { get; init; }

    /// <summary>Where it is.</summary>
    public required Uri Url { get; init; }

    /// <summary>
    /// The token; null when the CA gave none, or one that is not base64url and so not safe in a path.
    /// </summary>
    public string? Token { get; init; }

    /// <summary>Pending, processing, valid or invalid.</summary>
    public required AcmeStatus Status { get; init; }

    /// <summary>Why validation failed.</summary>
    public AcmeProblem? Error { get; init; }

    /// <summary>For dns-persist-01, the names of the CA, of which the record must hold one.</summary>
    [Experimental(DnsProofs.Draft)]
    public IReadOnlyList<string> IssuerDomainNames { get; init; } = [];

    /// <summary>For dns-persist-01, the account URL that the record must hold.</summary>
    [Experimental(DnsProofs.Draft)]
    public Uri? AccountUrl { get; init; }

    // An error on a challenge that is processing means that the CA will try again (RFC 8555 section 8.2).
    internal bool HasFailed => Status == AcmeStatus.Invalid || (Status == AcmeStatus.Pending && Error is not null);

    internal static AcmeChallenge? Read(JsonElement json) =>
        json.Text("type") is { } type && json.Url("url") is { } url
            ? new()
            {
                Type = type,
                Url = url,
                Token = json.Text("token") is { } token && Jws.IsBase64Url(token) ? token : null,
                Status = json.Status(),
                Error = AcmeProblem.Read(json.Member("error")),
                IssuerDomainNames = json.Texts("issuer-domain-names"),
                AccountUrl = json.Url("accounturi"),
            }
            : null;
}
