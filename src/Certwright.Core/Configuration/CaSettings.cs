using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Certwright.Acme;

namespace Certwright.Configuration;

/// <summary>The settings that belong to one CA. A fallback is one of these.</summary>
internal class CaSettings
{
    [Description(
        "The CA: a URL, letsencrypt (the default), letsencrypt-staging, google, google-staging, zerossl or local."
    )]
    public CaDirectory? DirectoryUrl { get; set; }

    [Description("A PEM file of further roots to trust for the CA's own HTTPS.")]
    public string? CaBundle { get; set; }

    [Description("The account's contact. There is one account per CA and address.")]
    [RegularExpression(
        @"^\s*([^@\s,;<>]{1,64}@[^@\s,;<>]{1,253})?\s*$",
        ErrorMessage = "This must be one e-mail address, such as ops@example.com."
    )]
    public string? SubscriberEmail
    {
        get;
        set => field = string.IsNullOrWhiteSpace(value) ? null : value.Trim();
    }

    [Description("Whether you agree to the CA's terms of service. The default is false.")]
    public bool? AgreeToTerms { get; set; }

    [Description("The credentials that some CAs ask for when an account is made.")]
    public EabSettings? ExternalAccountBinding { get; set; }

    [Description("The URL of an account that exists, which skips registration.")]
    public Uri? AccountUrl { get; set; }

    [Description(
        "The stored account that acts, where a CA has several for one address or for none. "
            + "The default is subscriberEmail."
    )]
    [RegularExpression(
        "^[A-Za-z0-9][A-Za-z0-9@._+-]{0,127}$",
        ErrorMessage = "This must be up to 128 letters, digits and the signs @ . _ + -."
    )]
    public string? AccountName { get; set; }

    [Description("The type of a new account's key. The default is EC-P256.")]
    public KeyType? AccountKeyType { get; set; }

    [Description("The ACME profile to order, such as shortlived. The default is the CA's.")]
    public string? Profile { get; set; }

    [Description("The issuer name at the top of the wanted chain. The default is the CA's first chain.")]
    public string? PreferredChain { get; set; }

    [Description(
        "The CA's limits, which orders are paced to. The default is Let's Encrypt's for that CA, and none for others."
    )]
    public RateLimitSettings? RateLimits { get; set; }

    public CaDirectory Directory => DirectoryUrl ?? CaDirectory.LetsEncrypt;

    /// <summary>
    /// This fallback, with the contact, agreement, trust and key type of <paramref name="primary"/> where it has none.
    /// </summary>
    public CaSettings Behind(CaSettings primary)
    {
        var ca = (CaSettings)MemberwiseClone();
        ca.CaBundle ??= primary.CaBundle;
        ca.SubscriberEmail ??= primary.SubscriberEmail;
        ca.AgreeToTerms ??= primary.AgreeToTerms;
        ca.AccountKeyType ??= primary.AccountKeyType;
        return ca;
    }
}

internal sealed class EabSettings
{
    [Description("The key id that the CA gave.")]
    public required Deferred Kid { get; set; }

    [Description("The MAC key that the CA gave, in base64url.")]
    [Secret]
    public required Deferred HmacKey { get; set; }

    [Description("HS256 (the default), HS384 or HS512.")]
    [AllowedValues("HS256", "HS384", "HS512", ErrorMessage = "This must be HS256, HS384 or HS512.")]
    public string Algorithm { get; set; } = "HS256";
}

/// <summary>Each limit is an amount that refills evenly over its period; 0 turns it off.</summary>
internal sealed class RateLimitSettings
{
    [Description("New orders per account in 3 hours. The default is 300.")]
    [Range(0, int.MaxValue)]
    public int NewOrders { get; set; } = 300;

    [Description("Certificates per registered domain in 7 days. The default is 50.")]
    [Range(0, int.MaxValue)]
    public int CertificatesPerDomain { get; set; } = 50;

    [Description("Certificates per exact set of names in 7 days. The default is 5.")]
    [Range(0, int.MaxValue)]
    public int CertificatesPerNameSet { get; set; } = 5;

    [Description("Failed authorizations per name and account in an hour. The default is 5.")]
    [Range(0, int.MaxValue)]
    public int FailedAuthorizations { get; set; } = 5;

    [Description("New accounts in 3 hours. The default is 10.")]
    [Range(0, int.MaxValue)]
    public int NewAccounts { get; set; } = 10;
}
