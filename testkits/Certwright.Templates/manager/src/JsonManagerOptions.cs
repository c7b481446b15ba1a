using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace PluginNamespace;

/// <summary>What config.json gives beside "module". Mark a token or password with [Secret].</summary>
public sealed class JsonManagerOptions
{
    [Required]
    [Description("The JSON file that holds the sites.")]
    public string Path { get; set; } = "plugin-module/sites.json";
}
