using System.Net;

namespace Certwright.Shared;

/// <summary>The system's proxy, with the wildcards in <c>NO_PROXY</c> that .NET does not know: * and *.suffix.</summary>
internal sealed class SystemProxy(IWebProxy system, string[] suffixes) : IWebProxy
{
    public ICredentials? Credentials
    {
        get => system.Credentials;
        set => system.Credentials = value;
    }

    /// <summary>Null when there is no wildcard, so that the system's serves as it is.</summary>
    public static SystemProxy? WithWildcards()
    {
        var list = $"{Environment.GetEnvironmentVariable("no_proxy")},{Environment.GetEnvironmentVariable("NO_PROXY")}";
        string[] suffixes =
        [
            .. list.Split(',', StringSplitOptions.TrimEntries)
                .Where(entry => entry is "*" or ['*', '.', ..])
                .Select(entry => entry[1..]),
        ];
        return suffixes.Length == 0 ? null : new(HttpClient.DefaultProxy, suffixes);
    }

    public Uri? GetProxy(Uri destination) => IsExempt(destination) ? null : system.GetProxy(destination);

    public bool IsBypassed(Uri host) => IsExempt(host) || system.IsBypassed(host);

    private bool IsExempt(Uri url) =>
        suffixes.Any(suffix => url.IdnHost.EndsWith(suffix, StringComparison.OrdinalIgnoreCase));
}
