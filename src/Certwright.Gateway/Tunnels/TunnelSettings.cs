using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace Certwright.Gateway.Tunnels;

/// <summary>The config's <c>tunnelServer</c>.</summary>
internal sealed class TunnelServerSettings
{
    [Required]
    [Description("The name that devices connect to. It must be one of this server's sites.")]
    public DomainName? Servername { get; set; }

    [Description("The most visitors that one tunnel carries at once; further ones are closed. The default is 512.")]
    [Range(1, TunnelProtocol.MaxStreams, ErrorMessage = "This must be from 1 to 4096.")]
    public int MaxStreams { get; set; } = 512;
}

/// <summary>One entry of the config's <c>tunnels</c>.</summary>
internal sealed class TunnelSettings
{
    [Required]
    [Description(
        "The public server, as in wss://tunnel.example.net. It is looked up through dnsResolvers if those are "
            + "set, and HTTPS_PROXY is honoured."
    )]
    public string Url { get; set; } = "";

    [Required]
    [Secret]
    [Description("The token that `certwright token create --tunnel` gave on the public server.")]
    public string Token { get; set; } = "";

    [Description("A PEM file with the roots of the public server's certificate. The default is the system's roots.")]
    public string? CaBundle { get; set; }
}
