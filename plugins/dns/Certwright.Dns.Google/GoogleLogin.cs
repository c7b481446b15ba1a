using Certwright.PluginSdk;
using Google.Apis.Auth.OAuth2;
using Google.Apis.Auth.OAuth2.Responses;

namespace Certwright.Dns.Google;

/// <summary>An access token and the project to use it on. It is no record, so that it never prints the token.</summary>
internal sealed class GoogleSession(string token, string project)
{
    public string Token { get; } = token;

    public string Project { get; } = project;
}

/// <summary>Gets access tokens. The key is read each time, so a rotated one is picked up.</summary>
internal sealed class GoogleLogin(GoogleOptions options, PluginContext context, HttpClient http, TimeProvider time)
{
    public const string Name = "Google Cloud DNS";
    public const string Role =
        "the role DNS Administrator (roles/dns.admin) on the project, or on the zone that managedZone names";

    private const string Scope = "https://www.googleapis.com/auth/ndev.clouddns.readwrite";

    public Task<(GoogleSession Value, TimeSpan Life)> FetchAsync(CancellationToken cancellationToken) =>
        options.AmbientCredentials ? FromMachineAsync(cancellationToken) : FromKeyAsync(cancellationToken);

    // Google's library would bring its own HttpClient, and so pass by the engine's.
    private async Task<(GoogleSession, TimeSpan)> FromKeyAsync(CancellationToken cancellationToken)
    {
        var key = ServiceAccountKey.Read(options, context);
        var assertion = key.Assert(Scope, time.GetUtcNow());
        var endpoint = new ApiProfile
        {
            Name = Name,
            BaseUrl = key.TokenUrl,
            Permission = $"a key that is still valid, and {Role}",
            Secrets = [assertion],
        };
        var form = new Dictionary<string, string>
        {
            ["grant_type"] = "urn:ietf:params:oauth:grant-type:jwt-bearer",
            ["assertion"] = assertion,
        };
        var (token, life) = await new OAuthGrant(form)
            .FetchAsync(endpoint, http, time, cancellationToken)
            .ConfigureAwait(false);
        return (new(token, options.Project?.Trim() ?? key.Project), life);
    }

    private async Task<(GoogleSession, TimeSpan)> FromMachineAsync(CancellationToken cancellationToken)
    {
        try
        {
            ITokenAccess identity = (
                await GoogleCredential.GetApplicationDefaultAsync(cancellationToken).ConfigureAwait(false)
            ).CreateScoped(Scope);
            var token = await identity.GetAccessTokenForRequestAsync(null, cancellationToken).ConfigureAwait(false);

            // The library does not say how long its token lasts, but gives none that is within a minute of its end.
            return (new(token, options.Project!.Trim()), TimeSpan.FromSeconds(30));
        }
        catch (Exception e) when (e is InvalidOperationException or TokenResponseException or HttpRequestException)
        {
            throw new CertwrightException(
                $"{Name}: this machine's application default credentials could not be had.",
                e
            )
            {
                Remedy = $"Attach a service account with {Role}, or give keyFile.",
            };
        }
    }
}
