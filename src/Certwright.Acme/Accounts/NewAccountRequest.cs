using System.Text.Json.Nodes;

namespace Certwright.Acme;

/// <summary>What a new account is registered with (RFC 8555 section 7.3).</summary>
public sealed record NewAccountRequest
{
    /// <summary>E-mail addresses, with or without <c>mailto:</c>, or other URLs. None by default.</summary>
    public IReadOnlyList<string> Contacts { get; init; } = [];

    /// <summary>
    /// Whether the subscriber agrees to <see cref="AcmeDirectory.TermsOfService"/>. False by default.
    /// </summary>
    public bool AgreeToTerms { get; init; }

    /// <summary>Ties the account to a customer of the CA. None by default.</summary>
    public ExternalAccountBinding? ExternalAccountBinding { get; init; }

    internal static JsonArray ToContactUrls(IEnumerable<string> contacts) =>
        [
            .. contacts
                .Select(contact => contact.Trim())
                .Where(contact => contact.Length > 0)
                .Select(contact => (JsonNode)ToContactUrl(contact)),
        ];

    internal JsonObject ToPayload(PrivateKey key, Uri url)
    {
        var payload = new JsonObject();
        if (ToContactUrls(Contacts) is { Count: > 0 } contacts)
        {
            payload["contact"] = contacts;
        }

        if (AgreeToTerms)
        {
            payload["termsOfServiceAgreed"] = true;
        }

        if (ExternalAccountBinding is { } binding)
        {
            payload["externalAccountBinding"] = binding.Sign(key.PublicKey, url);
        }

        return payload;
    }

    // Section 7.3: a client must not send a mailto URL with header fields or several addresses.
    private static string ToContactUrl(string contact)
    {
        var url = contact.Contains(':') ? contact : $"mailto:{contact}";
        return url.StartsWith("mailto:", StringComparison.OrdinalIgnoreCase) && url.AsSpan().ContainsAny('?', ',')
            ? throw new AcmeException(
                "A contact must be one e-mail address, without '?' or ','. Give each address as a contact of its own."
            )
            : url;
    }
}
