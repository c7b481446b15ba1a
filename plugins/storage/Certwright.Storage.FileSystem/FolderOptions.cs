using System.ComponentModel;

namespace Certwright.Storage.FileSystem;

internal sealed class FolderOptions
{
    [Description("The folder that holds the files. The default is the config folder.")]
    public string? BasePath { get; set; }

    public string Resolve(PluginContext context) =>
        Path.TrimEndingDirectorySeparator(
            string.IsNullOrWhiteSpace(BasePath) ? context.ConfigDirectory : context.ResolvePath(BasePath)
        );
}
