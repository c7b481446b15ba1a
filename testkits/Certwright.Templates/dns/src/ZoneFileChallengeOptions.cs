using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace PluginNamespace;

/// <summary>What config.json gives beside "module". Mark a token or password with [Secret].</summary>
public sealed class ZoneFileChallengeOptions
{
    [Required]
    [Description("The zone, such as example.com.")]
    public string Zone { get; set; } = "";

    [Required]
    [Description("The file that takes the TXT records, for the zone to $INCLUDE.")]
    public string ZoneFile { get; set; } = "";
}
