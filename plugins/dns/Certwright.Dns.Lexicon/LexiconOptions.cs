using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace Certwright.Dns.Lexicon;

internal sealed class LexiconOptions : BridgeOptions
{
    [Description("The lexicon program: a path, or a name to find on PATH. The default is lexicon.")]
    public string? Path { get; set; }

    [Range(1, 86_400)]
    [Description("The record's time to live in seconds. The default is Lexicon's.")]
    public int? Ttl { get; set; }
}
