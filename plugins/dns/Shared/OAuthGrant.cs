using System.Globalization;
using System.Net;
using Certwright.PluginSdk;

namespace Certwright.Dns;

/// <summary>A request to an OAuth 2.0 token endpoint (RFC 6749, section 3.2), through the engine's HttpClient.</summary>
/// <param name="Form">The grant's parameters.</param>
internal sealed record OAuthGrant(IReadOnlyDictionary<string, string> Form)
{
    /// <summary>The endpoint's path below the base URL. The default is the base URL itself.</summary>
    public FormattableString Path { get; init; } = $"";

    /// <summary>RFC 6749, section 4.4.</summary>
    public static OAuthGrant ClientCredentials(string id, string secret, string scope) =>
        new(
            new Dictionary<string, string>
            {
                ["grant_type"] = "client_credentials",
                ["client_id"] = id.Trim(),
                ["client_secret"] = secret.Trim(),
                ["scope"] = scope,
            }
        );

    /// <summary>Gives an access token, to be used for half of its life.</summary>
    public async Task<(string Token, TimeSpan Life)> FetchAsync(
        ApiProfile endpoint,
        HttpClient http,
        TimeProvider time,
        CancellationToken cancellationToken
    )
    {
        // Section 5.2: a wrong credential gets the status 400.
        var profile = endpoint with
        {
            Classify = reply => reply.Status is HttpStatusCode.BadRequest ? ApiOutcome.Denied : null,
        };
        var request = new ApiRequest(HttpMethod.Post, Path)
        {
            Content = () => new FormUrlEncodedContent(Form),
            Retry = ApiRetry.Always,
        };
        var reply = await new ApiClient(http, time, profile)
            .SendAsync(request, cancellationToken)
            .ConfigureAwait(false);

        // The life is optional, and some servers write it as text.
        var life = reply.Json["expires_in"].TextOrNull;
        var seconds = int.TryParse(life, CultureInfo.InvariantCulture, out var given) ? given : 0;
        return (reply.Json["access_token"].Text, TimeSpan.FromSeconds(seconds / 2));
    }

    /// <summary>The form holds a secret.</summary>
    public override string ToString() => nameof(OAuthGrant);
}
