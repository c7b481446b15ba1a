using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Certwright.Delivery;

/// <summary>An event as hooks get it: as JSON, and for a command as environment variables too.</summary>
internal static class HookPayload
{
    private const string Prefix = "CERTWRIGHT_";

    /// <summary>Every event has every key, null where it does not apply.</summary>
    public static JsonObject Of(CertwrightEvent raised, string? folder) =>
        new()
        {
            ["event"] = raised.Name,
            ["time"] = Show(raised.Time),
            ["subject"] = raised.Subject?.Value,
            ["tenant"] = raised.Tenant,
            ["message"] = raised.Message,
            ["altnames"] = NamesOf(raised) is { } names
                ? new JsonArray([.. names.Select(name => JsonValue.Create(name.Value))])
                : null,
            ["serial"] = (raised as CertEvent)?.Serial,
            ["expiresAt"] = Show((raised as CertEvent)?.ExpiresAt),
            ["certDir"] = folder,
            ["metadata"] = raised.Metadata?.DeepClone(),
        };

    /// <summary>
    /// A null value removes the variable, so that one from the engine's own environment is never taken for the event's.
    /// </summary>
    public static Dictionary<string, string?> ToEnvironment(JsonObject payload) =>
        payload.ToDictionary(
            p => Prefix + JsonNamingPolicy.SnakeCaseUpper.ConvertName(p.Key),
            p =>
                p.Value is JsonArray list
                    ? string.Join(' ', list.GetValues<string>())
                    : p.Value?.ToString().Replace('\0', ' ')
        );

    private static IReadOnlyList<DomainName>? NamesOf(CertwrightEvent raised) =>
        raised switch
        {
            CertEvent certificate => certificate.Altnames,
            CertificateOrderEvent order => order.Altnames,
            ChallengeEvent challenge => [challenge.Altname],
            DomainEvent domain => domain.Altnames,
            _ => null,
        };

    private static string? Show(DateTimeOffset? time) =>
        time?.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss'Z'", CultureInfo.InvariantCulture);
}
