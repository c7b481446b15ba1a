using System.Net.Sockets;
using System.Security.Authentication;
using Certwright.Acme;

namespace Certwright.Shared;

/// <summary>
/// The one policy for all that can go wrong with a request to a CA. The ACME client repeats requests by it, and the
/// engine pauses orders and chooses a remedy by it.
/// </summary>
internal static class ReplyPolicy
{
    /// <summary>A wait that the CA asks for is sat out up to this long. Google asks for 12 seconds.</summary>
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(15);

    private const int WaitRepeats = 4;
    private const string TryLater = "The fault is the CA's, and usually passes. If it lasts, add a fallback.";
    private const string CheckUrl = "Check directoryUrl, and that this machine can reach it.";
    private const string WaitForLimit = "Wait for the CA's limit to refill, add a fallback, or ask the CA to raise it.";

    private static readonly TimeSpan FirstWait = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan LongestBackoff = TimeSpan.FromSeconds(8);

    // No problem type tells one limit from another, so Boulder's are known by their words.
    private static readonly string[] LimitsOnNames = ["too many certificates", "too many failed authorizations"];

    /// <param name="error">What went wrong.</param>
    /// <param name="names">
    /// The names that were ordered, by which a limit on them is told from one on the account.
    /// </param>
    public static Verdict Judge(AcmeException error, IEnumerable<string>? names = null)
    {
        var verdict = error switch
        {
            AcmeTimeoutException => new(ReplyKind.Unfinished, true, "The order is kept, and the next try resumes it."),
            { InnerException: AcmeException cause } => Judge(cause, names),
            { StatusCode: null, Problem: null, InnerException: { } cause } => OfNoReply(cause, error.Step),
            { StatusCode: null, Problem: null } => OfOurOwn(error.Step),
            _ => OfReply(error, names ?? []),
        };

        // Sent twice, these would be refused the second time, and seem to have failed.
        var mayHaveActed = verdict.Kind is ReplyKind.Lost or ReplyKind.ServerFault or ReplyKind.Unusable;
        return mayHaveActed && error.Step is AcmeStep.KeyChange or AcmeStep.Deactivation
            ? verdict with
            {
                Repeats = 0,
            }
            : verdict;
    }

    /// <summary>Whether a request is to be sent again now, and after which wait.</summary>
    /// <param name="error">How it failed.</param>
    /// <param name="repeats">How often it has been repeated.</param>
    /// <param name="now">The time.</param>
    /// <param name="wait">
    /// What the CA asked for, or else a doubling wait, with jitter so that a crowd spreads out.
    /// </param>
    /// <param name="accountIsNew">
    /// Whether the CA has only just made the account, so that its replicas may not have it.
    /// </param>
    public static bool ShouldRepeat(
        AcmeException error,
        int repeats,
        DateTimeOffset now,
        out TimeSpan wait,
        bool accountIsNew = false
    )
    {
        var most = (accountIsNew && error.Is("accountDoesNotExist") ? Lagging : Judge(error)).Repeats;
        if (error.RetryAt - now is { } asked)
        {
            wait = asked > TimeSpan.Zero ? asked : Backoff(repeats);
            return repeats < Math.Min(most, WaitRepeats) && asked <= LongestWait;
        }

        wait = Backoff(repeats);
        return repeats < most;
    }

    /// <summary>Whether it is Boulder's limit on the certificates under this registered domain.</summary>
    public static bool IsLimitOnDomain(AcmeException error, string domain) =>
        Says(error.Problem?.Detail ?? "", $"already issued for \"{domain}\"");

    private static TimeSpan Backoff(int repeats)
    {
        var ceiling = Math.Min(FirstWait.TotalSeconds * Math.Pow(2, repeats), LongestBackoff.TotalSeconds);
        return TimeSpan.FromSeconds(ceiling * (1 - (Random.Shared.NextDouble() / 2)));
    }

    private static Verdict OfOurOwn(AcmeStep step) =>
        step is AcmeStep.KeyChange or AcmeStep.Revocation ? Unsupported(step) : new(ReplyKind.Refused, false, null);

    private static Verdict OfNoReply(Exception cause, AcmeStep step)
    {
        var root = cause.GetBaseException();
        var isFirstContact = step is AcmeStep.Directory or AcmeStep.Nonce or AcmeStep.RenewalInfo;
        var lost = new Verdict(ReplyKind.Lost, true, "Check the network between this machine and the CA.");
        return cause switch
        {
            HttpRequestException { HttpRequestError: HttpRequestError.ProxyTunnelError } proxy => OfProxy(proxy),
            HttpRequestException { HttpRequestError: HttpRequestError.ConfigurationLimitExceeded } => Unusable(step),
            OperationCanceledException when isFirstContact => new(ReplyKind.Unreachable, true, CheckUrl),
            OperationCanceledException => lost with { Repeats = 1 },
            _ when root is SocketException { SocketErrorCode: SocketError.ConnectionReset } => lost with
            {
                Repeats = 2,
            },
            HttpRequestException { HttpRequestError: HttpRequestError.SecureConnectionError }
                when cause.InnerException is AuthenticationException => new(ReplyKind.Tls, true, ForTls(root.Message)),
            HttpRequestException
            {
                HttpRequestError: HttpRequestError.ConnectionError or HttpRequestError.NameResolutionError,
            } => new(ReplyKind.Unreachable, true, CheckUrl),
            _ => lost with { Repeats = 2 },
        };
    }

    private static Verdict OfProxy(HttpRequestException error)
    {
        var remedy = (int?)error.StatusCode switch
        {
            null => "Start the proxy, correct HTTPS_PROXY, or list the CA's host in NO_PROXY.",
            407 => "Give the proxy's user name and password in HTTPS_PROXY.",
            >= 500 => "Check directoryUrl, and that the proxy can reach it.",
            _ => "Have the proxy allow the CA's host, or list that host in NO_PROXY.",
        };
        return new(ReplyKind.Proxy, true, remedy);
    }

    private static string ForTls(string reason) =>
        TlsFailures.Of(reason) switch
        {
            TlsFault.OutOfDate =>
                "Check this machine's clock. If it is right, the CA's own HTTPS certificate is out of date.",
            TlsFault.OtherName => "In directoryUrl, use a host name that is on the CA's own HTTPS certificate.",
            TlsFault.UnknownRoot => "If this CA has a private root, name its PEM file in caBundle.",
            _ => "Check that the host and port in directoryUrl speak HTTPS.",
        };

    private static Verdict OfReply(AcmeException error, IEnumerable<string> names)
    {
        var step = error.Step;
        var wasHandedOut = step is >= AcmeStep.Order and <= AcmeStep.Certificate;
        var isCounted = step is AcmeStep.NewOrder or AcmeStep.NewAccount or AcmeStep.None;
        return error.StatusCode switch
        {
            _ when error.Is("rateLimited") && isCounted && error.StatusCode != 503 => OfLimit(error, names),
            _ when error.Is("rateLimited") => Busy(error),
            429 => Busy(error),
            503 when error.RetryAt is not null => Busy(error),
            501 => Unsupported(step),
            >= 500 or 408 => new(ReplyKind.ServerFault, true, TryLater) { Repeats = 2 },

            // The client has signed again many times by now.
            _ when error.Is("badNonce") => new(ReplyKind.ServerFault, true, TryLater),
            _ when error.Is("accountDoesNotExist") => OfProblem(error),
            404 when wasHandedOut => Lagging,
            _ when error.Is("orderNotReady") => Lagging,
            409 when step == AcmeStep.Challenge => new(ReplyKind.AlreadyAnswered, true, null),

            // For a certificate that the CA does not know, this is the proper answer.
            404 when step == AcmeStep.RenewalInfo => new(ReplyKind.Refused, false, null),
            404 when error.Problem is not null => OfProblem(error) with { Repeats = 1 },
            _ when error.Problem is null => Unusable(step) with { Repeats = error.StatusCode == 404 ? 1 : 0 },
            _ => OfProblem(error),
        };
    }

    private static Verdict Lagging =>
        new(ReplyKind.Lagging, true, "The CA may be lagging. The next try resumes the order, or places another.")
        {
            Repeats = 6,
        };

    private static Verdict Busy(AcmeException error) =>
        new(ReplyKind.Busy, true, "The CA is taking fewer requests for now. If that lasts, lower concurrency.")
        {
            Repeats = 8,
            Pauses = error.RetryAt is null ? PauseScope.Request : PauseScope.Account,
        };

    private static Verdict Unusable(AcmeStep step) =>
        step == AcmeStep.Directory
            ? new(ReplyKind.Unusable, false, "Check directoryUrl: it must be the URL of the CA's ACME directory.")
            : new(ReplyKind.Unusable, true, "Check for a proxy or firewall that answers in the CA's place.");

    private static Verdict Unsupported(AcmeStep step)
    {
        var remedy = step switch
        {
            AcmeStep.KeyChange => "This CA cannot change an account's key. For another key, "
                + "set another accountName, which makes a new account.",
            AcmeStep.Revocation => "Revoke the certificate with the CA's own tools.",
            _ => "This CA does not support that.",
        };
        return new(ReplyKind.Unsupported, false, remedy);
    }

    private static Verdict OfLimit(AcmeException error, IEnumerable<string> names)
    {
        var detail = error.Problem!.Detail ?? "";
        if (Says(detail, "temporarily prevented from requesting certificates"))
        {
            return new(
                ReplyKind.RateLimit,
                false,
                "Fix what made the name fail so often, then unpause it at the CA's link."
            );
        }

        var isOrderLimit = Says(detail, "too many new orders");
        var isOnNames =
            error.Problem.Subproblems.Any(problem => problem.Identifier is not null)
            || LimitsOnNames.Any(words => Says(detail, words))
            || names.SelectMany(DomainsOf).Any(domain => Says(detail, domain));
        return new(isOrderLimit ? ReplyKind.OrderLimit : ReplyKind.RateLimit, true, WaitForLimit)
        {
            Repeats = error.RetryAt is null ? 0 : WaitRepeats,
            Pauses = isOnNames && !isOrderLimit ? PauseScope.Names : PauseScope.Account,
        };
    }

    private static Verdict OfProblem(AcmeException error)
    {
        var type = error.Problem!.Type.Split(':')[^1];
        var (kind, remedy) = (type, error.Step) switch
        {
            ("userActionRequired", _) => (ReplyKind.Refused, ForAction(error)),
            ("rejectedIdentifier" or "unsupportedIdentifier", _) => (
                ReplyKind.NameRefused,
                "Remove that name from the site, or use a CA or profile that issues for it."
            ),
            ("caa", _) => (ReplyKind.NameRefused, "Add a CAA record for this CA; `certwright dns records` prints it."),
            ("invalidProfile", _) => (ReplyKind.Refused, "Set profile to one that the CA lists, or remove it."),
            ("invalidContact" or "unsupportedContact", _) => (
                ReplyKind.Refused,
                "Set subscriberEmail to an address that the CA accepts."
            ),
            ("externalAccountRequired", _) => (
                ReplyKind.Refused,
                "Set externalAccountBinding to the kid and hmacKey that the CA gave you."
            ),
            ("badRevocationReason", _) => (
                ReplyKind.Refused,
                "Give no reason, or keyCompromise, superseded or cessationOfOperation."
            ),
            ("badPublicKey" or "badSignatureAlgorithm", AcmeStep.NewAccount or AcmeStep.KeyChange) => (
                ReplyKind.KeyRefused,
                "Use an account key that this CA accepts: set accountKeyType to EC-P256 or RSA-2048."
            ),
            ("badPublicKey" or "badSignatureAlgorithm", AcmeStep.Revocation) => (ReplyKind.KeyRefused, null),
            ("badCSR", _) or ("badPublicKey", AcmeStep.Finalize or AcmeStep.None) => (
                ReplyKind.KeyRefused,
                "Use a key that this CA accepts; see serverKeyType, keyFile and csrFile."
            ),
            ("unauthorized" or "accountDoesNotExist", AcmeStep.Revocation) => (
                ReplyKind.AccountRefused,
                "Only a certificate that has not expired can be revoked, "
                    + "with its own key or by the account that ordered it."
            ),
            ("unauthorized", AcmeStep.NewAccount) => (
                ReplyKind.AccountRefused,
                "Check externalAccountBinding. If the account was deactivated, "
                    + "`certwright account create` makes a new one."
            ),
            ("unauthorized" or "accountDoesNotExist" or "badPublicKey", not AcmeStep.None) => (
                ReplyKind.AccountRefused,
                "Run `certwright account check`. If the account is deactivated, "
                    + "`certwright account create` makes a new one."
            ),
            ("malformed", AcmeStep.NewOrder) => (
                ReplyKind.Refused,
                "Change the site's names or profile as the CA says; `certwright check` knows Let's Encrypt's rules."
            ),
            _ => (ReplyKind.Refused, (string?)null),
        };
        return new(kind, false, remedy);
    }

    private static string ForAction(AcmeException error)
    {
        Uri?[] pages = [error.Problem!.Instance, error.TermsOfService];
        var known = string.Join(" and its terms at ", pages.OfType<Uri>());
        return known.Length == 0 ? "The CA needs a person to act." : $"The CA needs a person to act: see {known}";
    }

    /// <summary>The name and each of its parents, but for the top-level domain.</summary>
    private static IEnumerable<string> DomainsOf(string name)
    {
        var labels = name.Split('.');
        var isAddress = char.IsAsciiDigit(name[^1]);
        var count = isAddress ? 1 : Math.Max(1, labels.Length - 1);
        return Enumerable.Range(0, count).Select(first => string.Join('.', labels[first..]));
    }

    private static bool Says(string text, string words) => text.Contains(words, StringComparison.OrdinalIgnoreCase);
}
