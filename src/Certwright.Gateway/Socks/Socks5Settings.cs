using System.ComponentModel;

namespace Certwright.Gateway.Socks;

/// <summary>A route's <c>socks5</c>.</summary>
internal sealed class Socks5Settings
{
    [Secret]
    [Description("Each user's name and password. At least one is required.")]
    public Dictionary<string, string> Users { get; set; } = [];

    [Description(
        "The destinations that users may reach, such as 10.0.0.0/8:443, 10.0.0.5:8000-8100 or [::1]:22. An "
            + "entry without a port allows every port."
    )]
    public List<string> Allow { get; set; } = [];
}
