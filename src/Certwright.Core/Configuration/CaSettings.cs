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

    [Description("A PEM file of extra roots to trust when connecting to the CA.")]
    public string? CaBundle { get; set; }

    [Description("The account's contact address. There is one account for each CA and address.")]
    [RegularExpression(
        @"^\s*([^@\s,;<>]{1,64}@[^@\s,;<>]{1,253})?\s*$",
        ErrorMessage = "This must be one e-mail address, such as ops@example.com."
    )]
    public string? SubscriberEmail
    {
        get;
        set => field = string.IsNullOrWhiteSpace(value) ? null : value.Trim();
    }

    [Description("Whether you agree to the CA's terms of service, which registration requires. The default is false.")]
    public bool? AgreeToTerms { get; set; }

    [Description("The credentials that some CAs require. They are read only to register an account.")]
    public EabSettings? ExternalAccountBinding { get; set; }

    [Description("The URL of the stored key's account. With it, registration is skipped.")]
    public Uri? AccountUrl { get; set; }

    [Description(
        "The name of the stored account to use, if you keep several at one CA. The default is subscriberEmail."
    )]
    [RegularExpression(
        "^[A-Za-z0-9][A-Za-z0-9@._+-]{0,127}$",
        ErrorMessage = "This must be up to 128 letters, digits and the signs @ . _ + -."
    )]
    public string? AccountName { get; set; }

    [Description(
        "The type of a new account's key: EC-P256 (the default), EC-P384, EC-P521, RSA-2048, RSA-3072 or RSA-4096."
    )]
    public KeyType? AccountKeyType { get; set; }

    [Description("The ACME profile to order, such as tlsserver or shortlived. The default is the CA's.")]
    public string? Profile { get; set; }

    [Description("The issuer name at the top of the chain that you want. The default is the CA's first chain.")]
    public string? PreferredChain { get; set; }

    [Description(
        "The CA's rate limits, which orders wait to stay within. A limit of 0 is off. Without this setting, "
            + "only orders to `letsencrypt` are paced."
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

    [Description("The MAC algorithm: HS256 (the default), HS384 or HS512.")]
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
