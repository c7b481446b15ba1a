using System.Security.Authentication;
using Certwright.Acme;
using Certwright.Configuration;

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
            AcmeException acme => new(acme.Message) { Remedy = RemedyFor(acme), RetryAt = acme.RetryAt },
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
        e is ChallengeException || (e is AcmeException refusal && (RejectsName(refusal) || refusal.Is("caa")));

    private static bool RejectsName(AcmeException e) => e.Is("rejectedIdentifier") || e.Is("unsupportedIdentifier");

    private static bool CostsNoLimit(Exception e) =>
        e
            is AcmeException { IsTransient: true }
                or AcmeTimeoutException
                or PluginException
                or ConfigException
                or SealException;

    private static string CauseOf(Exception e) =>
        e switch
        {
            ConfigException => "config",
            ChallengeException => "proof",
            AcmeException => "ca",
            PluginException => "plugin",
            _ => "other",
        };

    private static string? RemedyFor(AcmeException e) =>
        e switch
        {
            AcmeTimeoutException => "The order is kept, and the next try takes it up.",
            _ when e.Is("userActionRequired") => $"The CA needs a person to act: see {PagesToRead(e)}",
            _ when e.Is("rateLimited") =>
                "Wait for the CA's limit to refill, add a fallback, or ask the CA to raise it.",
            _ when RejectsName(e) => "Remove that name from the site, or use a CA or profile that issues for it.",
            _ when e.Is("caa") => "Add a CAA record for this CA; `certwright dns records` prints it.",
            _ when e.Is("invalidProfile") => "Set profile to one that the CA lists, or remove it.",
            _ when e.Is("invalidContact") || e.Is("unsupportedContact") =>
                "Set subscriberEmail to an address that the CA accepts.",
            _ when e.Is("externalAccountRequired") =>
                "Set externalAccountBinding to the kid and hmacKey that the CA gave you.",
            _ when e.Is("badCSR") || e.Is("badPublicKey") =>
                "Use a key that this CA accepts; see serverKeyType, keyFile and csrFile.",
            _ when e.Is("unauthorized") =>
                "Check the account with `certwright account check`, and its binding if it is new.",
            { Problem: null } when e.InnerException?.GetBaseException() is AuthenticationException =>
                "If this CA has a private root, name its PEM file in caBundle.",
            { Problem: null } => "Check directoryUrl, and that this machine can reach it.",
            _ => null,
        };

    private static string PagesToRead(AcmeException e) =>
        e is { Problem.Instance: { } page, TermsOfService: { } terms }
            ? $"{page} and its terms at {terms}"
            : $"{e.Problem?.Instance ?? e.TermsOfService}";
}
