using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace Certwright.Dns.Exec;

internal sealed class ExecOptions : LegoOptions
{
    [Required]
    [Description(
        "The program: a path, or a name to find beside the config folder or else on PATH. "
            + "It gets present or cleanup, the record's name with a final dot, and the value."
    )]
    public string Path { get; set; } = "";

    [Description("Arguments that go before those three.")]
    public string[]? Args { get; set; }

    [Secret]
    [Description("Further environment variables for the program.")]
    public Dictionary<string, string?>? Env { get; set; }

    [Range(1, OneDay)]
    [Description("How long one run may take, in milliseconds. The default is 60000.")]
    public int Timeout { get; set; } = 60_000;

    [Description("Whether each challenge is validated and removed before the next, as in lego. The default is true.")]
    public bool OneAtATime { get; set; } = true;
}
