using Certwright.Acme;
using Certwright.Configuration;
using Certwright.Shared;

namespace Certwright.Events;

/// <summary>Any exception, as an operator should read it: what happened, and what to do.</summary>
/// <param name="Error">Its text holds no secret; its retry time is what the other side asked for, if anything.</param>
/// <param name="IsOutage">Whether a service was down, so that trying again soon costs no limit.</param>
/// <param name="FailedType">The challenge type that the CA could not validate.</param>
internal sealed record Failure(SiteError Error, bool IsOutage, string? FailedType)
{
    private const int MaxMessage = 2000;

    /// <summary>One of a few words, for metrics.</summary>
    public string Cause { get; private init; } = "other";

    /// <summary>Whether our own store or manager failed.</summary>
    public bool OfStorage { get; private init; }

    public static Failure Of(Exception e, References references)
    {
        var raw = Describe(e);
        var error = new SiteError(ToOneLine(references.Scrub(raw.Message), keepLineBreaks: e is ConfigException))
        {
            Remedy = raw.Remedy is null ? null : references.Scrub(raw.Remedy),
            RetryAt = raw.RetryAt,
            IsConfig = e is ConfigException,
            Code = ErrorCodes.Of(e),
            IsAboutNames = IsAboutNames(e),
        };
        return new(error, CostsNoLimit(e), (e as ChallengeException)?.Type)
        {
            OfStorage = e is PluginException { OfStorage: true },
            Cause = CauseOf(e),
        };
    }

    private static SiteError Describe(Exception e) =>
        e switch
        {
            CertwrightException known => new(known.Message) { Remedy = known.Remedy, RetryAt = known.RetryAt },
            AcmeException acme => new(acme.Message) { Remedy = ReplyPolicy.Judge(acme).Remedy, RetryAt = acme.RetryAt },
            KeyFormatException => new(e.Message),
            _ => new($"{e.Message} ({e.GetType().Name})"),
        };

    // A CA quotes what a tenant's web server said, which must not forge a line of the log.
    private static string ToOneLine(string message, bool keepLineBreaks)
    {
        var line = string.Concat(message.Select(c => IsKept(c) ? c : ' '));
        return line.Length > MaxMessage ? line[..MaxMessage] + "..." : line;

        bool IsKept(char c) => !char.IsControl(c) || (c == '\n' && keepLineBreaks);
    }

    private static bool IsAboutNames(Exception e) =>
        e is ChallengeException { FailedAtCa: true }
        || (e is AcmeException refusal && ReplyPolicy.Judge(refusal).Kind == ReplyKind.NameRefused);

    private static bool CostsNoLimit(Exception e) =>
        e is AcmeException acme
            ? ReplyPolicy.Judge(acme).IsPassing
            : e is PluginException or ConfigException or SealException;

    private static string CauseOf(Exception e) =>
        e switch
        {
            ConfigException => "config",
            ChallengeException => "proof",
            AcmeException => "ca",
            PluginException => "plugin",
            _ => "other",
        };
}
