using System.Reflection;

namespace Certwright;

/// <summary>
/// An app that is published as one file has no assemblies on disk to search, so its plugins are found by name.
/// </summary>
internal static class SingleFilePlugins
{
    private static readonly string[] Defaults =
    [
        "Certwright.Http.Standalone",
        "Certwright.Http.Webroot",
        "Certwright.Storage.Ask",
        "Certwright.Storage.FileSystem",
        "Certwright.Storage.Memory",
    ];

    public static void AddTo(CertwrightOptions options)
    {
        if (!options.UseReferencedPlugins || File.Exists(Path.Combine(AppContext.BaseDirectory, Defaults[0] + ".dll")))
        {
            return;
        }

        // Certwright.Publish.targets writes this list into the app's runtime config.
        var listed = AppContext.GetData("Certwright.PluginAssemblies") as string ?? "";
        var assemblies = Defaults
            .Union(listed.Split(',', StringSplitOptions.RemoveEmptyEntries))
            .Select(Assembly.Load)
            .Append(Assembly.GetEntryAssembly())
            .OfType<Assembly>();
        options.BuiltInPlugins.AddRange(
            assemblies.SelectMany(TypesOf).SelectMany(type => PluginDescriptor.Of(type, "referenced"))
        );
    }

    // A library may have types that need assemblies which this app does not use.
    private static IEnumerable<Type> TypesOf(Assembly assembly)
    {
        try
        {
            return assembly.GetTypes();
        }
        catch (ReflectionTypeLoadException e)
        {
            return e.Types.OfType<Type>();
        }
    }
}
