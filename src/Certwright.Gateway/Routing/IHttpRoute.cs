using Microsoft.AspNetCore.Http;

namespace Certwright.Gateway.Routing;

internal interface IHttpRoute
{
    Task ServeAsync(HttpContext context, Match match);
}

/// <summary>What a request matched.</summary>
/// <param name="Host">Its host name.</param>
/// <param name="Path">Its path.</param>
/// <param name="Prefix">The route's path.</param>
internal sealed record Match(DomainName Host, RequestPath Path, PathPattern Prefix)
{
    /// <summary>The path after the prefix, still encoded.</summary>
    public string Rest => Path.After(Prefix.Segments.Count);

    /// <summary>The decoded segment that a <c>*</c> matched, counted from 1.</summary>
    public string Star(int number) =>
        Path.Decoded.Zip(Prefix.Segments).Where(pair => pair.Second is null).ElementAt(number - 1).First;
}
