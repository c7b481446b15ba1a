namespace Certwright.Acme;

/// <summary>What must be published to meet one challenge.</summary>
public sealed record AcmeProof
{
    /// <summary>The name, without the <c>*.</c> of a wildcard.</summary>
    public required AcmeIdentifier Identifier { get; init; }

    /// <summary>The chosen challenge, with its type and token.</summary>
    public required AcmeChallenge Challenge { get; init; }

    /// <summary>
    /// For http-01, the body to serve at <c>/.well-known/acme-challenge/</c> and the token. Null for dns-persist-01.
    /// </summary>
    public string? KeyAuthorization { get; init; }

    /// <summary>For the DNS challenges, the name of the TXT record.</summary>
    public string? RecordName { get; init; }

    /// <summary>For the DNS challenges, the value to add to any that are there.</summary>
    public string? RecordValue { get; init; }

    /// <summary>The response to a challenge, or null when the challenge lacks what its type needs.</summary>
    internal static AcmeProof? For(AcmeAccount account, AcmeAuthorization authorization, AcmeChallenge challenge)
    {
        var name = authorization.Identifier.Value;
        var proof = new AcmeProof
        {
            Identifier = authorization.Identifier,
            Challenge = challenge,
            KeyAuthorization = challenge.Token is { } token ? account.KeyAuthorization(token) : null,
        };
        return (challenge.Type, proof.KeyAuthorization) switch
        {
            ("dns-persist-01", _) when challenge.IssuerDomainNames is [var issuer, ..] => proof with
            {
                RecordName = DnsProofs.DnsPersist01Name(name),
                RecordValue = DnsProofs.DnsPersist01Value(
                    issuer,
                    challenge.AccountUrl ?? account.Url,
                    authorization.Wildcard
                ),
            },
            (_, null) => null,
            ("dns-01", { } key) => proof with
            {
                RecordName = DnsProofs.Dns01Name(name),
                RecordValue = DnsProofs.Dns01Value(key),
            },
            ("dns-account-01", { } key) => proof with
            {
                RecordName = DnsProofs.DnsAccount01Name(account.Url, name),
                RecordValue = DnsProofs.Dns01Value(key),
            },
            _ => proof,
        };
    }
}
