using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace Certwright.Configuration;

/// <summary>
/// The keys of an entry of <c>targets</c> that are the engine's. The others are the module's options.
/// </summary>
internal sealed class TargetSettings
{
    [Description(
        "The target's name in `list` and the API, where tenants see it too. The default is its module's name."
    )]
    [RegularExpression(@"^[^\p{Cc}\p{Cf}]{1,64}$", ErrorMessage = "This must be one line of at most 64 characters.")]
    public string? Label { get; set; }

    [Description(
        "Who delivers: `node` for every node, or `cluster` for one of them, which suits a shared disk. The "
            + "default is `node` for local targets, and otherwise `cluster`."
    )]
    public TargetScope? Scope { get; set; }

    [Description(
        "In the defaults: whether to delete what was delivered for a site that is removed. The default is false."
    )]
    public bool Prune { get; set; }
}

internal enum TargetScope
{
    Cluster,
    Node,
}
