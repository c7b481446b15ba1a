using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace PluginNamespace;

/// <summary>What config.json gives beside "module". Mark a token or password with [Secret].</summary>
public sealed class FolderChallengeOptions
{
    [Required]
    [Description("The folder that the web server serves as /.well-known/acme-challenge/.")]
    public string Webroot { get; set; } = "";
}
