namespace Certwright.TestKit;

/// <summary>Describes an http-01 plugin to its kit.</summary>
public sealed record Http01KitOptions : ChallengeKitOptions
{
    /// <summary>
    /// Where the responses are really served, such as <c>http://127.0.0.1:8080</c>. The kit fetches
    /// <c>.well-known/acme-challenge/TOKEN</c> under it, with the challenge's name as the Host header, and follows no
    /// redirect. The default is to fetch nothing.
    /// </summary>
    public Uri? BaseUrl { get; init; }

    /// <summary>
    /// The account key's thumbprint, which a stateless server must know beforehand. The default is a random one.
    /// </summary>
    public string? Thumbprint { get; init; }

    /// <summary>
    /// The one name to validate, for a plugin or server that knows no others. The default is names under
    /// <c>certwright-kit.invalid</c>.
    /// </summary>
    public string? Domain { get; init; }

    internal void Validate()
    {
        if (BaseUrl is not (null or { IsAbsoluteUri: true, Scheme: "http" or "https" }))
        {
            throw new ArgumentException("BaseUrl must be an http or https URL, such as http://127.0.0.1:8080.");
        }

        if (Domain is not null && (!DomainName.TryParse(Domain, out var name, out var problem) || name.IsWildcard))
        {
            throw new ArgumentException($"Domain: {problem ?? "http-01 cannot validate a wildcard."}");
        }
    }
}
