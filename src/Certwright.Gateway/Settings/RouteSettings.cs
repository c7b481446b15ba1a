using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Net;
using Certwright.Gateway.Socks;

namespace Certwright.Gateway.Settings;

/// <summary>One entry of the config's <c>routes</c>. Exactly one of its keys names its kind.</summary>
internal sealed class RouteSettings
{
    [Description(
        "A name or a list of them: `example.com`, `*.example.com` (one label), `www.*`, or `*` for all. Every "
            + "route but `tcp` and `socks5` needs it."
    )]
    public List<string>? Host { get; set; }

    [Description("The path prefix, in whole segments. A segment that is `*` matches any one. The default is `/`.")]
    public string? Path { get; set; }

    [Description(
        "Serves the files of this folder. In it, `:hostname` stands for the request's host name, in lower-case ASCII."
    )]
    public string? Static { get; set; }

    [Description("For `static`: the files that stand for a folder, in order. The default is index.html.")]
    public List<string>? Index { get; set; }

    [Description(
        "Redirects to this URL or path. In it, `:hostname` is the host name, `:bare` is that name without "
            + "`www.`, and `:1` to `:9` are the `*` segments of `path`."
    )]
    public string? Redirect { get; set; }

    [Description("For `redirect`: the status code, which is 301 (the default), 302, 303, 307 or 308.")]
    [AllowedValues(301, 302, 303, 307, 308, ErrorMessage = "This must be 301, 302, 303, 307 or 308.")]
    public int? Status { get; set; }

    [Description("For `redirect`: whether to append the rest of the path, and the query. The default is true.")]
    public bool? KeepPath { get; set; }

    [Description("Proxies to the app at this http:// or https:// URL. Its path, if any, goes before the request's.")]
    public Uri? Proxy { get; set; }

    [Description(
        "For `proxy`: whether to remove `path` from the request, and send it as X-Forwarded-Prefix. The default "
            + "is false."
    )]
    public bool? StripPath { get; set; }

    [Description(
        "For `proxy`: whether the app gets the visitor's Host header. The default is true for http://, and "
            + "false for https://."
    )]
    public bool? KeepHost { get; set; }

    [Description(
        "For `proxy`: whether to speak only HTTP/2 to the app, as gRPC without TLS needs. The default is false."
    )]
    public bool? Http2 { get; set; }

    [Description("Passes TLS connections for `host` to this host:port, without decrypting them.")]
    public string? Passthrough { get; set; }

    [Description("Forwards the connections that arrive at `listen` to this host:port.")]
    public string? Tcp { get; set; }

    [Description("For `passthrough` and `tcp`: 1 or 2, to start each connection with a PROXY header of that version.")]
    [AllowedValues(1, 2, ErrorMessage = "This must be 1 or 2.")]
    public int? ProxyProtocol { get; set; }

    [Description("Offers a SOCKS5 proxy at `listen`, to these users and destinations.")]
    public Socks5Settings? Socks5 { get; set; }

    [Description("For `tcp` and `socks5`: the address and port to listen on, or a port alone for every address.")]
    public IPEndPoint? Listen { get; set; }
}
