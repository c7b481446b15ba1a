using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Certwright.Gateway.Tunnels.Device;

/// <summary>A checked entry of <c>tunnels</c>. An edit that leaves it equal leaves its tunnel open.</summary>
internal sealed record TunnelTarget(Uri Url, string Token, string? RootsPem)
{
    /// <exception cref="FormatException">It is not a <c>wss://</c> URL.</exception>
    public static Uri ParseUrl(string text) =>
        Uri.TryCreate(text.Trim(), UriKind.Absolute, out var url)
        && url is { Scheme: "wss" or "https", UserInfo: "", Fragment: "" }
            ? new UriBuilder(url) { Scheme = "wss", Port = url.Port }.Uri
            : throw new FormatException("This must be a URL such as wss://tunnel.example.net, with no user name.");

    /// <exception cref="FormatException">No header could carry it.</exception>
    public static string ParseToken(string text) =>
        text.Trim() is { Length: > 0 } token && !token.AsSpan().ContainsAnyExceptInRange('!', '~')
            ? token
            : throw new FormatException("This must be a token from `certwright token create --tunnel`.");

    /// <exception cref="FormatException">The text holds no certificate.</exception>
    public static X509Certificate2Collection ParseRoots(string pem)
    {
        var roots = new X509Certificate2Collection();
        try
        {
            roots.ImportFromPem(pem);
        }
        catch (CryptographicException)
        {
            roots.Clear();
        }

        return roots.Count > 0 ? roots : throw new FormatException("This file holds no certificate in PEM.");
    }

    public override string ToString() => Url.Authority;
}
