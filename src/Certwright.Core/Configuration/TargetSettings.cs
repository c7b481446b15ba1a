using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace Certwright.Configuration;

/// <summary>
/// The keys of an entry of <c>targets</c> that are the engine's. The others are the module's options.
/// </summary>
internal sealed class TargetSettings
{
    [Description("What list, the API and tenants call this target. The default is its module.")]
    [RegularExpression(@"^[^\p{C}]{1,64}$", ErrorMessage = "This must be one line of at most 64 characters.")]
    public string? Label { get; set; }

    [Description("Who delivers: node (each node) or cluster (one of them). The default is node for local targets.")]
    public TargetScope? Scope { get; set; }

    [Description("In the defaults: whether to remove a removed site's certificate from it. The default is false.")]
    public bool Prune { get; set; }
}

internal enum TargetScope
{
    Cluster,
    Node,
}
