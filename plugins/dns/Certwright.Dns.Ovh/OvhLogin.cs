using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Net;
using System.Security.Cryptography;
using System.Text;
using Certwright.PluginSdk;

namespace Certwright.Dns.Ovh;

/// <summary>Adds OVHcloud's signature to a request, or a service account's token.</summary>
internal sealed class OvhLogin : IDisposable
{
    private readonly OvhOptions _options;
    private readonly TimeProvider _time;
    private readonly ExpiringValue<string> _token;
    private readonly ExpiringValue<ServerClock> _clock;

    /// <summary>
    /// Takes the API's profile without its credentials, which the calls for the time and for a token lack.
    /// </summary>
    public OvhLogin(OvhOptions options, ApiProfile anonymous, HttpClient http, TimeProvider time)
    {
        _options = options;
        _time = time;
        var tokenProfile = anonymous with
        {
            BaseUrl = options.TokenUrl ?? options.RegionUrls.Token,
            Classify = reply => reply.Status is HttpStatusCode.BadRequest ? ApiOutcome.Denied : null,
        };
        _token = new(time, stop => FetchTokenAsync(new(http, time, tokenProfile), stop));
        _clock = new(time, stop => FetchClockAsync(new(http, time, anonymous), stop));
    }

    [SuppressMessage("Security", "CA5350", Justification = "The API takes no other signature.")]
    public async Task AuthorizeAsync(HttpRequestMessage message, CancellationToken cancellationToken)
    {
        if (!string.IsNullOrWhiteSpace(_options.ClientId))
        {
            message.Headers.Authorization = new(
                "Bearer",
                await _token.GetAsync(cancellationToken).ConfigureAwait(false)
            );
            return;
        }

        var clock = await _clock.GetAsync(cancellationToken).ConfigureAwait(false);
        var timestamp = (_time.GetUtcNow() + clock.Lead).ToUnixTimeSeconds().ToString(CultureInfo.InvariantCulture);
        var body = message.Content is null
            ? ""
            : await message.Content.ReadAsStringAsync(cancellationToken).ConfigureAwait(false);
        var (secret, consumer) = (_options.ApplicationSecret!.Trim(), _options.ConsumerKey!.Trim());
        var signed = $"{secret}+{consumer}+{message.Method}+{message.RequestUri!.AbsoluteUri}+{body}+{timestamp}";
        message.Headers.Add("X-Ovh-Application", _options.ApplicationKey!.Trim());
        message.Headers.Add("X-Ovh-Consumer", consumer);
        message.Headers.Add("X-Ovh-Timestamp", timestamp);
        message.Headers.Add(
            "X-Ovh-Signature",
            $"$1${Convert.ToHexStringLower(SHA1.HashData(Encoding.UTF8.GetBytes(signed)))}"
        );
    }

    public void Dispose()
    {
        _token.Dispose();
        _clock.Dispose();
    }

    private async Task<(ServerClock, TimeSpan)> FetchClockAsync(ApiClient api, CancellationToken cancellationToken)
    {
        var reply = await api.SendAsync(new(HttpMethod.Get, $"auth/time"), cancellationToken).ConfigureAwait(false);
        var seconds = long.TryParse(reply.Json.Text, CultureInfo.InvariantCulture, out var theirs)
            ? theirs - _time.GetUtcNow().ToUnixTimeSeconds()
            : 0;
        return (new(TimeSpan.FromSeconds(seconds)), TimeSpan.FromMinutes(10));
    }

    // The client credentials grant (RFC 6749, section 4.4). A token is used for half of its life.
    private async Task<(string, TimeSpan)> FetchTokenAsync(ApiClient api, CancellationToken cancellationToken)
    {
        var form = new Dictionary<string, string>
        {
            ["grant_type"] = "client_credentials",
            ["client_id"] = _options.ClientId!.Trim(),
            ["client_secret"] = _options.ClientSecret!.Trim(),
            ["scope"] = "all",
        };
        var request = new ApiRequest(HttpMethod.Post, $"")
        {
            Content = () => new FormUrlEncodedContent(form),
            Retry = ApiRetry.Always,
        };
        var grant = (await api.SendAsync(request, cancellationToken).ConfigureAwait(false)).Json;
        return (grant["access_token"].Text, TimeSpan.FromSeconds(grant["expires_in"].Number / 2));
    }

    /// <summary>How far OVHcloud's clock is ahead of ours. A signature must carry its time.</summary>
    private sealed record ServerClock(TimeSpan Lead);
}
