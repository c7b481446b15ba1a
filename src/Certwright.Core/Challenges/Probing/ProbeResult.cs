using System.Net;

namespace Certwright.Challenges.Probing;

/// <summary>A look at one address of a name, for its http-01 or tls-alpn-01 challenge.</summary>
/// <param name="Challenge">What was looked for.</param>
/// <param name="Endpoint">Where.</param>
/// <param name="Reached">Whether it took the connection.</param>
/// <param name="Problem">Null when the response came.</param>
internal sealed record ProbeResult(Challenge Challenge, IPEndPoint Endpoint, bool Reached, string? Problem)
{
    /// <summary>The last HTTP reply, if one came.</summary>
    public ProbeReply? Reply { get; init; }

    /// <summary>Whether a web server should have answered from the webroot plugin's folder.</summary>
    public bool UsesWebroot { get; init; }

    public SiteError? Error =>
        Problem is null
            ? null
            : new($"The {Challenge.Type} challenge for {Challenge.Name} was not answered: {Endpoint} {Problem}.")
            {
                Remedy = Remedy,
            };

    private string Remedy =>
        (Reached, Challenge.Type == ChallengeTypes.Http01) switch
        {
            (false, _) when UsesWebroot => WebrootAdvice.ForNoAnswer(Challenge.Name, Endpoint.Port),
            (true, _) when UsesWebroot => WebrootAdvice.ForWrongAnswer(Challenge.Name),
            (false, _) => $"Open port {Endpoint.Port} on {Endpoint.Address}, "
                + $"or point {Challenge.Name} at this host, or use dns-01.",
            (true, true) => $"Point {Challenge.Name} at this host, or have the server at {Endpoint.Address} pass "
                + "/.well-known/acme-challenge/ on to it, or use dns-01.",
            (true, false) => $"Point {Challenge.Name} at this host, "
                + "with nothing that ends TLS in between, or use http-01 or dns-01.",
        };
}

/// <param name="Status">Its status code.</param>
/// <param name="IsFromProxy">Whether its headers show that a CDN or a cache sent it.</param>
internal sealed record ProbeReply(int Status, bool IsFromProxy);
