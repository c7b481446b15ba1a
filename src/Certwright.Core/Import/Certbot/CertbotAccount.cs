using System.Text.Json.Nodes;
using Certwright.Accounts;
using Certwright.Acme;
using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Shared;

namespace Certwright.Import.Certbot;

/// <summary>One folder of <c>accounts/SERVER/ID</c>.</summary>
internal sealed record CertbotAccount(string Folder, CaDirectory Directory, string KeyPem, string? Url, string? Email)
{
    public const string KeyFile = "private_key.json";

    /// <param name="folder">The account's folder.</param>
    /// <param name="directory">Its CA.</param>
    /// <param name="email">The address in cli.ini. Recent certbots keep none with the account.</param>
    public static CertbotAccount Read(string folder, CaDirectory directory, string? email)
    {
        using var key = KeyFiles.ReadKey(Path.Combine(folder, KeyFile), null);
        var registration = JsonFile.Read(Path.Combine(folder, "regr.json"));
        var contacts = (registration?["body"] as JsonObject)?["contact"] as JsonArray ?? [];
        var mailto = contacts
            .Select(contact => contact?.ToString())
            .FirstOrDefault(contact => contact?.StartsWith("mailto:", StringComparison.Ordinal) == true);
        email = mailto?["mailto:".Length..] ?? email;

        var url = UrlAt(directory, registration?["uri"]?.ToString());
        return new(folder, directory, key.ToPem(), url, IsPlainAddress(email) ? email : null);
    }

    // An account from ACME v1 has a URL on the old host. Without one, the engine asks the CA.
    private static string? UrlAt(CaDirectory directory, string? text) =>
        Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Authority == directory.Url.Authority
            ? url.AbsoluteUri
            : null;

    private static bool IsPlainAddress(string? email) =>
        System.Net.Mail.MailAddress.TryCreate(email, out var address)
        && address.Address == email
        && !References.AppearIn(email);

    /// <summary>By URL too, since the key may have been rolled over since an earlier import.</summary>
    public bool Is(StoredAccount stored)
    {
        if (Url is not null && stored.Url == Url)
        {
            return true;
        }

        using var key = AccountProvider.KeyOf(stored, stored.PrivateKey);
        return key.PublicKey.Equals(PublicKey.Parse(KeyPem));
    }

    public override string ToString() => Folder;
}
