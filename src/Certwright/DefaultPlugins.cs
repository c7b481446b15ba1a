using System.Reflection;

namespace Certwright;

/// <summary>
/// An app that is published as one file has no assemblies on disk to search, so the default plugins are found by name
/// there.
/// </summary>
internal static class DefaultPlugins
{
    private static readonly string[] Assemblies =
    [
        "Certwright.Http.Standalone",
        "Certwright.Http.Webroot",
        "Certwright.Storage.Ask",
        "Certwright.Storage.FileSystem",
        "Certwright.Storage.Memory",
    ];

    public static void AddTo(CertwrightOptions options)
    {
        if (
            options.UseReferencedPlugins && !File.Exists(Path.Combine(AppContext.BaseDirectory, Assemblies[0] + ".dll"))
        )
        {
            options.BuiltInPlugins.AddRange(
                Assemblies
                    .SelectMany(name => Assembly.Load(name).GetTypes())
                    .SelectMany(type => PluginDescriptor.Of(type, "referenced"))
            );
        }
    }
}
