using System.ComponentModel;
using System.Net;

namespace Certwright.Configuration;

internal sealed class ListenSettings
{
    [Description("Where HTTP and http-01 are answered. The default is port 80 on every address.")]
    public IPEndPoint? Http { get; set; }

    [Description("Where HTTPS and tls-alpn-01 are answered. The default is port 443 on every address.")]
    public IPEndPoint? Https { get; set; }

    [Description("Where serve offers the admin API, dashboard, health and metrics. The default is nowhere.")]
    public IPEndPoint? Admin { get; set; }
}
