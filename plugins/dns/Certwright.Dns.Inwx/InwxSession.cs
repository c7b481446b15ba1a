using Certwright.PluginSdk;
using OtpNet;

namespace Certwright.Dns.Inwx;

/// <summary>INWX's JSON-RPC API. All calls share one login, because a one-time code serves only once.</summary>
internal sealed class InwxSession : IDisposable
{
    private static readonly TimeSpan Life = TimeSpan.FromMinutes(30);

    private readonly InwxOptions _options;
    private readonly TimeProvider _time;
    private readonly ApiClient _api;
    private readonly ExpiringValue<string> _cookie;

    public InwxSession(InwxOptions options, HttpClient http, TimeProvider time)
    {
        _options = options;
        _time = time;
        _cookie = new(time, LogInAsync);
        var profile = new ApiProfile
        {
            Name = "INWX",
            BaseUrl = options.BaseUrl ?? "https://api.domrobot.com",
            Permission = "the right username, password and sharedSecret of an account that may manage DNS",
            Secrets = [options.Password, options.SharedSecret],
            Classify = Classify,
        };
        _api = new(http, time, profile);
    }

    public static ApiRequest Call(string method, object parameters, ApiRetry retry = ApiRetry.WhenThrottled) =>
        new(HttpMethod.Post, $"jsonrpc/") { Json = new { method, @params = parameters }, Retry = retry };

    /// <summary>Makes a call and gives its result. A session that INWX has ended is replaced once.</summary>
    public async Task<ApiValue> SendAsync(ApiRequest request, CancellationToken cancellationToken)
    {
        var cookie = await _cookie.GetAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            return await SendAsync(request, cookie, cancellationToken).ConfigureAwait(false);
        }
        catch (ApiException e) when (e.Outcome is ApiOutcome.Denied)
        {
            _cookie.Forget(cookie);
            cookie = await _cookie.GetAsync(cancellationToken).ConfigureAwait(false);
            return await SendAsync(request, cookie, cancellationToken).ConfigureAwait(false);
        }
    }

    public void Dispose() => _cookie.Dispose();

    // The status is always 200. The codes are those of EPP (RFC 5730, section 3).
    private static ApiOutcome? Classify(ApiReply reply) =>
        reply.Json["code"].TextOrNull switch
        {
            null or ['1', ..] => null,
            "2002" or "2200" or "2201" or "2202" or "2501" => ApiOutcome.Denied,
            "2302" or "2303" => ApiOutcome.Conflict,
            "2400" or "2500" => ApiOutcome.Unavailable,
            "2502" => ApiOutcome.Throttled,
            _ => ApiOutcome.Failed,
        };

    private async Task<ApiValue> SendAsync(ApiRequest request, string cookie, CancellationToken cancellationToken)
    {
        var headers = new Dictionary<string, string> { ["Cookie"] = cookie };
        var reply = await _api.SendAsync(request with { Headers = headers }, cancellationToken).ConfigureAwait(false);

        // A page that is not INWX's has no code, and must not pass for success.
        _ = reply.Json["code"].Number;
        return reply.Json["resData"];
    }

    private async Task<(string, TimeSpan)> LogInAsync(CancellationToken cancellationToken)
    {
        var credentials = new
        {
            user = _options.Username.Trim(),
            pass = _options.Password,
            lang = "en",
        };
        var reply = await _api.SendAsync(Call("account.login", credentials, ApiRetry.Always), cancellationToken)
            .ConfigureAwait(false);
        var cookie = (reply.Headers.TryGetValues("Set-Cookie", out var cookies) ? cookies : [])
            .Select(header => header.Split(';')[0])
            .LastOrDefault(pair => pair.StartsWith("domrobot=", StringComparison.Ordinal))
            ?? throw new ApiException("INWX: the reply to the login holds no session.")
            {
                Remedy = "Check baseUrl, and any proxy on the way.",
            };
        if (reply.Json["resData"]["tfa"].TextOrNull is not (null or "0" or ""))
        {
            await UnlockAsync(cookie, cancellationToken).ConfigureAwait(false);
        }

        return (cookie, Life);
    }

    private async Task UnlockAsync(string cookie, CancellationToken cancellationToken)
    {
        if (string.IsNullOrWhiteSpace(_options.SharedSecret))
        {
            throw new ApiException("INWX: the account has two-factor authentication, and sharedSecret is not set.")
            {
                Outcome = ApiOutcome.Denied,
                Remedy = "Give sharedSecret: the text behind the QR code that set it up.",
            };
        }

        var codes = new Totp(
            Base32Encoding.ToBytes(string.Concat(_options.SharedSecret.Where(char.IsAsciiLetterOrDigit)))
        );
        try
        {
            await SendCodeAsync().ConfigureAwait(false);
        }
        catch (ApiException e) when (e.Outcome is ApiOutcome.Denied)
        {
            // Another run or another node may have used this half minute's code.
            var wait = TimeSpan.FromSeconds(codes.RemainingSeconds(_time.GetUtcNow().UtcDateTime) + 1);
            await Task.Delay(wait, _time, cancellationToken).ConfigureAwait(false);
            await SendCodeAsync().ConfigureAwait(false);
        }

        Task SendCodeAsync()
        {
            var tan = codes.ComputeTotp(_time.GetUtcNow().UtcDateTime);
            return SendAsync(Call("account.unlock", new { tan }), cookie, cancellationToken);
        }
    }
}
