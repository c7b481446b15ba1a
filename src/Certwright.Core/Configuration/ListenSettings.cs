using System.ComponentModel;
using System.Net;
using System.Text.Json.Nodes;

namespace Certwright.Configuration;

internal sealed class ListenSettings
{
    [Description("Where HTTP and http-01 are answered. The default is port 80 on every address.")]
    public IPEndPoint? Http { get; set; }

    [Description("Where HTTPS and tls-alpn-01 are answered. The default is port 443 on every address.")]
    public IPEndPoint? Https { get; set; }

    [Description("Where serve offers the admin API, dashboard, health and metrics. The default is nowhere.")]
    public IPEndPoint? Admin { get; set; }

    /// <summary>
    /// Port 0 means any free port, so it must be written out, and never follow from leaving the port off.
    /// </summary>
    public void CheckPorts(JsonObject? json, ConfigLocation location, Binder binder)
    {
        foreach (var (key, endpoint) in new[] { ("http", Http), ("https", Https), ("admin", Admin) })
        {
            if (endpoint is { Port: 0 } && json?[key]?.ToString().Trim() is { } text && OmitsPort(text))
            {
                binder.Report(location.At(key), "This needs a port, as in 127.0.0.1:8080 or [::]:443.");
            }
        }
    }

    private static bool OmitsPort(string text) =>
        text != "0" && !text.EndsWith(":0", StringComparison.Ordinal) && !References.AppearIn(text);
}
