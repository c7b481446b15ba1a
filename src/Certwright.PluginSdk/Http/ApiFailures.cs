namespace Certwright.PluginSdk;

/// <summary>Judges and words the failures of one attempt.</summary>
internal sealed class ApiFailures(ApiProfile profile, ApiRequest request, HttpRequestMessage message, TimeProvider time)
{
    /// <summary>A mistaken header must not put a renewal off until the certificate has lapsed.</summary>
    private static readonly TimeSpan MaxRetryAfter = TimeSpan.FromDays(1);

    /// <summary>The provider, method and path. It is taken before signing, which may add a secret to the URL.</summary>
    public string Call { get; } =
        $"{profile.Name}: {message.Method} {ErrorText.Clean(message.RequestUri!.AbsolutePath, profile.Secrets)}";

    /// <summary>Gives null for a reply that is no failure.</summary>
    public ApiException? Of(ApiReply reply)
    {
        var outcome = profile.Classify?.Invoke(reply)
            ?? (int)reply.Status switch
            {
                >= 200 and < 300 => ApiOutcome.Success,
                401 or 403 => ApiOutcome.Denied,
                409 or 412 => ApiOutcome.Conflict,
                429 => ApiOutcome.Throttled,
                408 or >= 500 => ApiOutcome.Unavailable,
                _ => ApiOutcome.Failed,
            };
        if (outcome is ApiOutcome.Success || request.Allow.Contains(reply.Status))
        {
            return null;
        }

        var words = Clean(ErrorText.Of(reply)).TrimEnd('.');
        var said = words is "" ? $"HTTP {(int)reply.Status}" : $"HTTP {(int)reply.Status}: {words}";
        var text = outcome switch
        {
            ApiOutcome.Denied => $"{Call} was refused ({said}). The credential needs {profile.Permission}.",
            ApiOutcome.Throttled => $"{Call} was over the rate limit ({said}).",
            _ => $"{Call} failed ({said}).",
        };
        return new(text)
        {
            Outcome = outcome,
            Status = reply.Status,
            CanRetry = IsLeftToCaller(outcome),
            RetryAt = outcome is ApiOutcome.Denied or ApiOutcome.Failed
                ? null
                : RetryAt(
                    reply,
                    outcome is ApiOutcome.Throttled ? UntilReset(reply) ?? profile.ThrottlePause?.Invoke(reply) : null
                ),
            Remedy =
                outcome is ApiOutcome.Denied
                    ? $"Check that the {profile.Name} credential is right, has not expired and covers this zone."
                    : null,
        };
    }

    /// <summary>The cause is not kept as an inner exception, since its text may hold the URL.</summary>
    public ApiException NoReply(Exception cause) =>
        new(
            $"{Call} got no whole reply from {message.RequestUri!.Authority} "
                + $"({(cause is OperationCanceledException ? "timed out" : Clean(cause.GetBaseException().Message))})."
        )
        {
            Outcome = ApiOutcome.Unavailable,
            CanRetry = IsLeftToCaller(ApiOutcome.Unavailable),
            Remedy = "Check baseUrl, and that this machine can reach it.",
        };

    private bool IsLeftToCaller(ApiOutcome outcome) =>
        outcome switch
        {
            ApiOutcome.Conflict => true,
            ApiOutcome.Throttled => request.Retry is ApiRetry.Never,
            ApiOutcome.Unavailable => request.Retry is not ApiRetry.Always,
            _ => false,
        };

    private DateTimeOffset? RetryAt(ApiReply reply, TimeSpan? otherwise)
    {
        // A date is measured against the server's own clock (RFC 9110, section 10.2.3), which ours may not match.
        var now = time.GetUtcNow();
        var wait = reply.Headers.RetryAfter?.Delta
            ?? (reply.Headers.RetryAfter?.Date - (reply.Headers.Date ?? now))
            ?? otherwise;
        return wait > TimeSpan.Zero ? now + (wait < MaxRetryAfter ? wait : MaxRetryAfter) : null;
    }

    // DNSimple names the end of its hourly window this way, in Unix time. A value that is not within the hour is in
    // some other unit.
    private TimeSpan? UntilReset(ApiReply reply) =>
        reply.Headers.TryGetValues("X-RateLimit-Reset", out var values)
        && long.TryParse(values.First(), out var reset)
        && reset - (reply.Headers.Date ?? time.GetUtcNow()).ToUnixTimeSeconds() is > 0 and <= 3600 and var seconds
            ? TimeSpan.FromSeconds(seconds)
            : null;

    private string Clean(string text) =>
        ErrorText.Clean(
            text,
            [
                .. profile.Secrets,
                profile.BearerToken,
                profile.KeyHeader?.Key,
                message.Headers.Authorization?.Parameter,
                message.RequestUri?.Query.TrimStart('?'),
            ]
        );
}
