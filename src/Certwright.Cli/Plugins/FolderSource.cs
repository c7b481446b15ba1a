using Certwright.Plugins;
using Certwright.Shared;

namespace Certwright.Cli.Plugins;

/// <summary>A plugin's build or publish output, whose dependencies are beside it already.</summary>
internal static class FolderSource
{
    /// <summary>Copies it, and gives the name of the plugin's assembly.</summary>
    public static async Task<string> CopyAsync(string folder, Staging staging, CancellationToken cancellationToken)
    {
        var assemblies = PluginScanner.InFolder(folder, "path").Select(entry => entry.AssemblyPath).Distinct().ToList();
        var main = assemblies.Find(path => File.Exists(Path.ChangeExtension(path, ".deps.json")))
            ?? assemblies.FirstOrDefault()
            ?? throw new CertwrightException($"{folder} holds no built Certwright plugin.")
            {
                Remedy = "Give the folder that `dotnet build` or `dotnet publish` wrote, such as bin/Release/net10.0.",
            };
        if (staging.Folder.StartsWith(folder + Path.DirectorySeparatorChar, StringComparison.Ordinal))
        {
            throw new UsageException($"{folder} holds the config folder, with its keys.")
            {
                Remedy = "Give a folder with only the plugin in it.",
            };
        }

        var files = Directory.GetFiles(folder, "*", SearchOption.AllDirectories);
        foreach (var file in files.Where(file => !Staging.IsShared(Path.GetFileNameWithoutExtension(file))))
        {
            await using var content = InputFile.OpenRead(file);
            await staging.WriteAsync(Path.GetRelativePath(folder, file), content, cancellationToken);
        }

        return Path.GetFileNameWithoutExtension(main).TrimStart('.');
    }
}
