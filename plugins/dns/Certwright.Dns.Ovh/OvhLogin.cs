using System.Diagnostics.CodeAnalysis;
using System.Globalization;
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
        var tokens = anonymous with { BaseUrl = options.TokenUrl ?? options.RegionUrls.Token };
        _token = new(time, stop =>
            OAuthGrant
                .ClientCredentials(options.ClientId!, options.ClientSecret!, "all")
                .FetchAsync(tokens, http, time, stop)
        );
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

    /// <summary>How far OVHcloud's clock is ahead of ours. A signature must carry its time.</summary>
    private sealed record ServerClock(TimeSpan Lead);
}
