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
        var (message, remedy, retryAt) = e switch
        {
            CertwrightException known => (known.Message, known.Remedy, known.RetryAt),
            AcmeException acme => (acme.Message, RemedyFor(acme), acme.RetryAt),
            KeyFormatException => (e.Message, null, null),
            _ => ($"{e.Message} ({e.GetType().Name})", null, null),
        };

        // A CA quotes what a tenant's web server said, which must not forge a line of the log.
        message = string.Concat(
            references.Scrub(message).Select(c => char.IsControl(c) && !(c == '\n' && e is ConfigException) ? ' ' : c)
        );
        var error = new SiteError(message.Length > MaxMessage ? message[..MaxMessage] + "..." : message)
        {
            Remedy = remedy is null ? null : references.Scrub(remedy),
            RetryAt = retryAt,
            IsConfig = e is ConfigException,
            IsAboutNames =
                e is ChallengeException
                || (
                    e is AcmeException refusal
                    && (refusal.Is("rejectedIdentifier") || refusal.Is("unsupportedIdentifier") || refusal.Is("caa"))
                ),
        };
        return new(
            error,
            e
                is AcmeException { IsTransient: true }
                    or AcmeTimeoutException
                    or PluginException
                    or ConfigException
                    or SealException,
            (e as ChallengeException)?.Type
        )
        {
            OfStorage = e is PluginException { OfStorage: true },
            Cause = e switch
            {
                ConfigException => "config",
                ChallengeException => "proof",
                AcmeException => "ca",
                PluginException => "plugin",
                _ => "other",
            },
        };
    }

    private static string? RemedyFor(AcmeException e) =>
        e switch
        {
            AcmeTimeoutException => "The order is kept, and the next try takes it up.",
            _ when e.Is("userActionRequired") =>
                $"The CA needs a person to act: see {e.Problem!.Instance ?? e.TermsOfService}{(e is { Problem.Instance: not null, TermsOfService: { } terms } ? $" and its terms at {terms}" : "")}",
            _ when e.Is("rateLimited") =>
                "Wait for the CA's limit to refill, add a fallback, or ask the CA to raise it.",
            _ when e.Is("rejectedIdentifier") || e.Is("unsupportedIdentifier") =>
                "Remove that name from the site, or use a CA or profile that issues for it.",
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
            { Problem: null }
                when e.InnerException?.GetBaseException() is System.Security.Authentication.AuthenticationException =>
                "If this CA has a private root, name its PEM file in caBundle.",
            { Problem: null } => "Check directoryUrl, and that this machine can reach it.",
            _ => null,
        };
}
