using System.Globalization;
using System.Text.Json.Nodes;

namespace Certwright.Acme;

/// <summary>What a certificate is ordered for (RFC 8555 section 7.4).</summary>
public sealed record NewOrderRequest
{
    /// <summary>The names and addresses.</summary>
    public required IReadOnlyList<AcmeIdentifier> Identifiers { get; init; }

    /// <summary>One of <see cref="AcmeDirectory.Profiles"/>. By default the CA chooses.</summary>
    public string? Profile { get; init; }

    /// <summary>
    /// The <see cref="RenewalInfo.IdOf"/> of the certificate being renewed. None by default. It is left out where the
    /// CA lacks or refuses it.
    /// </summary>
    public string? Replaces { get; init; }

    /// <summary>The wanted start of validity, which not every CA allows. By default the CA chooses.</summary>
    public DateTimeOffset? NotBefore { get; init; }

    /// <summary>The wanted end of validity, which not every CA allows. By default the CA chooses.</summary>
    public DateTimeOffset? NotAfter { get; init; }

    internal JsonObject ToPayload()
    {
        var payload = new JsonObject
        {
            ["identifiers"] = new JsonArray([
                .. Identifiers
                    .Distinct()
                    .Select(name => new JsonObject { ["type"] = name.Type, ["value"] = name.Value }),
            ]),
        };
        (string Name, string? Value)[] optional =
        [
            ("profile", Profile),
            ("replaces", Replaces),
            ("notBefore", Rfc3339(NotBefore)),
            ("notAfter", Rfc3339(NotAfter)),
        ];
        foreach (var (name, value) in optional.Where(member => !string.IsNullOrEmpty(member.Value)))
        {
            payload[name] = value;
        }

        return payload;
    }

    private static string? Rfc3339(DateTimeOffset? time) =>
        time?.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss'Z'", CultureInfo.InvariantCulture);
}
