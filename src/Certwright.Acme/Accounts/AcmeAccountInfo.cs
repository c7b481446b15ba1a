namespace Certwright.Acme;

/// <summary>An account as the CA describes it (RFC 8555 section 7.1.2).</summary>
public sealed record AcmeAccountInfo
{
    /// <summary>Valid, deactivated or revoked; unknown when the CA has no account for the key.</summary>
    public required AcmeStatus Status { get; init; }

    /// <summary>The account's URL. CAs do not tell it for an unknown key, and most not for a deactivated one.</summary>
    public Uri? Url { get; init; }

    /// <summary>The contact URLs. Let's Encrypt keeps none.</summary>
    public IReadOnlyList<string> Contacts { get; init; } = [];

    // Some CAs answer a look-up with the Location alone; that they answer at all means that the account works.
    internal static AcmeAccountInfo Read(AcmeResponse response, Uri? url) =>
        response.Body.Length == 0
            ? new() { Status = AcmeStatus.Valid, Url = url }
            : response.Read(json => new AcmeAccountInfo
            {
                Status = json.Status() is not AcmeStatus.Unknown and var status ? status : AcmeStatus.Valid,
                Url = url,
                Contacts = json.Texts("contact"),
            });
}
