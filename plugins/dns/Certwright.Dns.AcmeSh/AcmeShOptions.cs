using System.ComponentModel;

namespace Certwright.Dns.AcmeSh;

internal sealed class AcmeShOptions : BridgeOptions
{
    [Description("The acme.sh script, or its folder. The default is ~/.acme.sh, or else acme.sh on PATH.")]
    public string? Path { get; set; }

    [Description(
        "Where the scripts keep their files while a record is published. The default is acmesh in the config folder."
    )]
    public string? WorkDirectory { get; set; }
}
