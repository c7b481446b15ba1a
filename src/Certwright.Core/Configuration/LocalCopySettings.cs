using System.ComponentModel;

namespace Certwright.Configuration;

internal sealed class LocalCopySettings
{
    [Description("Whether this node keeps a copy of the certificates that it serves. The default is true.")]
    public bool Enabled { get; set; } = true;

    [Description("The folder for the copies, on this node's own disk. The default is local-copy in the config folder.")]
    public string? Path { get; set; }

    [Description("How long a copy may be used after a visit last confirmed it with the store. The default is 3d.")]
    [DurationRange("1m", "30d")]
    public TimeSpan MaxAge { get; set; } = TimeSpan.FromDays(3);
}
