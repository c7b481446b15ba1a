using Microsoft.AspNetCore.Http;

namespace Certwright.LocalCa.Protocol;

/// <summary>
/// The CA's URLs as one client sees them. Only ids are stored, so the data is not tied to a host or port.
/// </summary>
internal sealed class Urls(HttpRequest request)
{
    // The raw header, since Request.Host turns A-labels into Unicode.
    private readonly string _origin = $"{request.Scheme}://{request.Headers.Host}";

    public string Current => _origin + request.Path.ToUriComponent() + request.QueryString;

    public string this[string path] => $"{_origin}/{path}";

    public string Account(string id) => this[$"account/{id}"];

    public string Order(string id) => this[$"order/{id}"];

    public string Authorization(string id) => this[$"authz/{id}"];

    /// <summary>
    /// The id in an account's URL. The port is not compared, so that a client's saved URL outlives a change of port.
    /// </summary>
    public string? AccountId(string url)
    {
        var id = url[(url.LastIndexOf('/') + 1)..];
        return
            Uri.TryCreate(url, UriKind.Absolute, out var given)
            && Uri.TryCreate(_origin, UriKind.Absolute, out var own)
            && given.Scheme == own.Scheme
            && given.Host == own.Host
            && given.PathAndQuery == $"/account/{id}"
            ? id
            : null;
    }
}
