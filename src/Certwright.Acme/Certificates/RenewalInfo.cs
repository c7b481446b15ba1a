using System.Buffers.Text;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json;

namespace Certwright.Acme;

/// <summary>When the CA would like a certificate renewed (RFC 9773).</summary>
public sealed record RenewalInfo
{
    /// <summary>The start of the suggested window.</summary>
    public required DateTimeOffset Start { get; init; }

    /// <summary>The end of the suggested window, which is after its start.</summary>
    public required DateTimeOffset End { get; init; }

    /// <summary>A page for the operator that says why the window is what it is.</summary>
    public Uri? ExplanationUrl { get; init; }

    /// <summary>When to ask again, bounded to between a minute and a day; null when the CA did not say.</summary>
    public TimeSpan? RetryAfter { get; init; }

    /// <summary>
    /// The id by which renewal information is asked for and a certificate is replaced; null when it has no authority
    /// key identifier.
    /// </summary>
    public static string? IdOf(X509Certificate2 certificate)
    {
        ArgumentNullException.ThrowIfNull(certificate);

        // Section 4.1: the serial's DER content, with the zero byte that keeps it positive.
        return
            certificate.Extensions.OfType<X509AuthorityKeyIdentifierExtension>().FirstOrDefault()?.KeyIdentifier
                is { IsEmpty: false } keyId
            ? $"{Base64Url.EncodeToString(keyId.Span)}.{Base64Url.EncodeToString(certificate.SerialNumberBytes.Span)}"
            : null;
    }

    // Section 4.2: a window that does not end after it starts is no answer.
    internal static RenewalInfo? Read(JsonElement json, TimeSpan? retryAfter) =>
        json.Member("suggestedWindow") is var window
        && window.Time("start") is { } start
        && window.Time("end") is { } end
        && end > start
            ? new()
            {
                Start = start,
                End = end,
                ExplanationUrl = json.Url("explanationURL"),
                RetryAfter = retryAfter is { } wait
                    ? TimeSpan.FromTicks(Math.Clamp(wait.Ticks, TimeSpan.TicksPerMinute, TimeSpan.TicksPerDay))
                    : null,
            }
            : null;
}
