using System.Diagnostics.CodeAnalysis;
using System.Net.Mail;
using Certwright.Accounts;
using Certwright.Acme;
using Certwright.Configuration;

namespace Certwright.Import.Clients;

/// <summary>Another client's ACME account.</summary>
/// <param name="source">Its file or folder.</param>
/// <param name="ca">Its CA.</param>
/// <param name="key">Its key, which stays the caller's to dispose.</param>
internal sealed class FoundAccount(string source, CaDirectory ca, PrivateKey key)
{
    public string Source => source;

    public CaDirectory Ca => ca;

    public string KeyPem { get; } = key.ToPem();

    /// <summary>Its name in the store when a better one is taken, such as <c>certbot-1a2b3c</c>.</summary>
    public required string OwnName { get; init; }

    /// <summary>An account from ACME v1 has a URL on the old host. Without one, the engine asks the CA.</summary>
    public string? Url
    {
        get;
        init => field = IsAtCa(value, out var url) ? url.AbsoluteUri : null;
    }

    /// <summary>Takes an address or a <c>mailto:</c> contact, and drops anything else.</summary>
    public string? Email
    {
        get;
        init => field = PlainAddress(value);
    }

    /// <summary>An <see cref="OwnName"/> for a client whose accounts have no id.</summary>
    public static string NameFromKey(string client, PrivateKey key) =>
        $"{client}-{SitePlan.Hash(key.Thumbprint)[..12]}";

    /// <summary>By URL too, since the key may have been rolled over since an earlier import.</summary>
    public bool Is(StoredAccount stored)
    {
        if (Url is not null && stored.Url == Url)
        {
            return true;
        }

        using var storedKey = AccountProvider.KeyOf(stored, stored.PrivateKey);
        return storedKey.PublicKey.Equals(PublicKey.Parse(KeyPem));
    }

    private static string? PlainAddress(string? contact)
    {
        const string Scheme = "mailto:";
        var text = contact?.StartsWith(Scheme, StringComparison.Ordinal) == true ? contact[Scheme.Length..] : contact;
        var isPlain = MailAddress.TryCreate(text, out var address) && address.Address == text;
        return isPlain && SourceFolder.IsLiteral(text!) ? text : null;
    }

    private bool IsAtCa(string? text, [NotNullWhen(true)] out Uri? url) =>
        Uri.TryCreate(text, UriKind.Absolute, out url) && url.Authority == ca.Url.Authority;
}
