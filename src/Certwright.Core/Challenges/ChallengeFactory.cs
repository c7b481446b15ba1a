using Certwright.Acme;

namespace Certwright.Challenges;

/// <summary>Works out what to publish for a challenge that the CA offers.</summary>
internal static class ChallengeFactory
{
    public static Challenge Make(DomainName name, AcmeChallenge offer, AcmeAccount account) =>
        offer.Type == ChallengeTypes.DnsPersist01
            ? new()
            {
                Type = offer.Type,
                Name = name,
                Token = "",
                RecordName = DnsProofs.DnsPersist01Name(name.Value),
                Value = DnsProofs.DnsPersist01Value(
                    offer.IssuerDomainNames is [var issuer, ..] ? issuer : "unknown",
                    offer.AccountUrl ?? account.Url,
                    name.IsWildcard
                ),
            }
            : Make(name, offer.Type, offer.Token!, account.KeyAuthorization(offer.Token!), account.Url);

    /// <summary>For every type that has a token. Only dns-account-01 needs <paramref name="accountUrl"/>.</summary>
    public static Challenge Make(
        DomainName name,
        string type,
        string token,
        string keyAuthorization,
        Uri? accountUrl
    ) =>
        new()
        {
            Type = type,
            Name = name,
            Token = token,
            Value = ChallengeKinds.IsDns(type) ? DnsProofs.Dns01Value(keyAuthorization) : keyAuthorization,
            KeyAuthorization = ChallengeKinds.IsDns(type) ? keyAuthorization : null,
            RecordName = type switch
            {
                ChallengeTypes.Dns01 => DnsProofs.Dns01Name(name.Value),
                ChallengeTypes.DnsAccount01 => DnsProofs.DnsAccount01Name(accountUrl!, name.Value),
                _ => null,
            },
        };
}
