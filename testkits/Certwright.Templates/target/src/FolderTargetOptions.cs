using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace PluginNamespace;

/// <summary>What config.json gives beside "module". Mark a token or password with [Secret].</summary>
public sealed class FolderTargetOptions
{
    [Required]
    [Description("The folder that gets a file for each site.")]
    public string Folder { get; set; } = "";
}
