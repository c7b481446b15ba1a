using System.Text;
using Certwright.Gateway.Routing;
using Certwright.Gateway.Settings;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;

namespace Certwright.Gateway.Proxy;

/// <summary>
/// Says where and how to proxy. It names no type of YARP's, which so loads only with the first proxied request.
/// </summary>
internal sealed class ProxyRoute(Uri app, RouteSettings settings, RouteTable table) : IHttpRoute
{
    /// <summary>
    /// One character for each byte, so that a header which is not ASCII passes as it came (RFC 9110, section 5.5).
    /// </summary>
    public static Encoding HeaderEncoding => Encoding.Latin1;

    /// <summary>The app's URL, without a closing slash.</summary>
    public string Destination { get; } =
        app is { UserInfo: "", Query: "", Fragment: "" }
            ? app.AbsoluteUri.TrimEnd('/')
            : throw new FormatException("This must have no user name, query or fragment.");

    public RouteTable Table => table;

    public bool StripPath => settings.StripPath ?? false;

    // Over TLS the Host header also names the certificate that the app must show.
    public bool KeepHost => settings.KeepHost ?? app.Scheme == Uri.UriSchemeHttp;

    public bool Http2Only => settings.Http2 ?? false;

    public Task ServeAsync(HttpContext context, Match match) =>
        context.RequestServices.GetRequiredService<Forwarder>().SendAsync(context, this, match);
}
