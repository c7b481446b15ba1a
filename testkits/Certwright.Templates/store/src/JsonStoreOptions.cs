using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace PluginNamespace;

/// <summary>What config.json gives beside "module". Mark a token or password with [Secret].</summary>
public sealed class JsonStoreOptions
{
    [Required]
    [Description("The folder that holds the accounts and certificates.")]
    public string Path { get; set; } = "plugin-module";
}
