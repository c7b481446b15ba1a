using System.ComponentModel;

namespace Certwright.Gateway.Mdns;

/// <summary>The config's <c>mdns</c>.</summary>
internal sealed class MdnsSettings
{
    [Description("Whether `serve` answers multicast DNS for the sites under .local. The default is false.")]
    public bool Enabled { get; set; }
}
