using System.Net.Mail;
using Certwright.LocalCa.Orders;
using Certwright.LocalCa.Protocol;

namespace Certwright.LocalCa.Accounts;

internal static class Contacts
{
    private const int MaxCount = 10;
    private const int MaxLength = 320;
    private const string Scheme = "mailto:";

    /// <summary>
    /// The payload's checked contacts as a JSON array, or null when it does not name any (RFC 8555 §7.3).
    /// </summary>
    public static string? Read(JsonInput payload) =>
        payload.OptionalTexts("contact") switch
        {
            null => null,
            { Length: > MaxCount } => throw new ProblemException(
                "invalidContact",
                $"An account has at most {MaxCount} contacts."
            ),
            var contacts => JsonOutput.Strings(contacts.Select(Check)).ToJsonString(),
        };

    private static string Check(string contact)
    {
        if (!contact.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase))
        {
            throw new ProblemException(
                "unsupportedContact",
                $"{ProblemException.Quote(contact)} is not a mailto: URL."
            );
        }

        var text = contact[Scheme.Length..];
        return
            text.Length <= MaxLength
            && text.All(c => c is > ' ' and <= '~' and not ('?' or ','))
            && MailAddress.TryCreate(text, out var address)
            && address.Address == text
            && Identifier.Of(address.Host) is { Fault: null, IsWildcard: false }
            ? contact
            : throw new ProblemException(
                "invalidContact",
                $"{ProblemException.Quote(contact)} must be one e-mail address, without header fields."
            );
    }
}
