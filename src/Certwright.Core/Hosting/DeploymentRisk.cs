using Certwright.Configuration;

namespace Certwright.Hosting;

/// <summary>Notices sites and keys that are kept where the app's next deployment will write.</summary>
internal static class DeploymentRisk
{
    private static readonly string[] UseConfigFolder =
    [
        ConfigPaths.FileManager,
        "greenlock-manager-fs",
        "greenlock-manager-sqlite",
        "greenlock-store-fs",
        "greenlock-store-sqlite",
    ];

    /// <param name="appFolder">Where the app's own files are.</param>
    /// <param name="configFolder">Where config.json is.</param>
    /// <param name="modules">The manager and the store that are in use.</param>
    public static bool Exists(string appFolder, string configFolder, IEnumerable<ModuleSpec> modules) =>
        modules.Any(spec => UseConfigFolder.Contains(spec.Module) && spec.OptionsJson == "{}")
        && IsInside(Path.TrimEndingDirectorySeparator(appFolder), configFolder);

    public static string WarningFor(string configFolder) =>
        $"{configFolder} holds sites or keys, and is inside the app's own folder, where a deployment can overwrite or "
        + "delete them. Move it elsewhere, and name it in ConfigDirectory.";

    // A volume or a link on the way, as in a container, leads out of the app's folder.
    private static bool IsInside(string appFolder, string configFolder)
    {
        List<DirectoryInfo> way = [];
        for (var folder = new DirectoryInfo(configFolder); folder.FullName != appFolder; folder = folder.Parent)
        {
            if (folder.Parent is null)
            {
                return false;
            }

            way.Add(folder);
        }

        var mounts = DriveInfo.GetDrives().Select(drive => drive.Name).ToHashSet();
        return !way.Exists(folder => folder.LinkTarget is not null || mounts.Contains(folder.FullName));
    }
}
