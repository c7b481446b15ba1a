using System.Reflection;
using McMaster.NETCore.Plugins;
using Microsoft.Extensions.Logging;

namespace Certwright.Plugins;

/// <summary>
/// Loads each plugin assembly once, in a context of its own. This is the only class that knows
/// McMaster.NETCore.Plugins.
/// </summary>
internal sealed class AssemblyLoader
{
    private static readonly Version Contracts = typeof(IManager).Assembly.GetName().Version!;

    private readonly Dictionary<string, Assembly> _loaded = [];

    public PluginDescriptor Load(PluginEntry entry)
    {
        if ((entry.Contracts.Major, entry.Contracts.Minor).CompareTo((Contracts.Major, Contracts.Minor)) > 0)
        {
            throw new CertwrightException(
                $"{entry.Module} was built for newer contracts: Certwright {entry.Contracts.ToString(2)}, "
                    + $"and this is {Contracts.ToString(2)}."
            )
            {
                Remedy = "Upgrade Certwright, or use an older version of the plugin.",
            };
        }

        try
        {
            var type = AssemblyOf(entry).GetType(entry.TypeName, throwOnError: true)!;
            return PluginDescriptor
                .Of(type, entry.Source)
                .First(plugin => plugin.Module == entry.Module && plugin.Kind == entry.Kind);
        }
        catch (Exception e) when (IsLoadFailure(e))
        {
            throw new CertwrightException(
                $"{entry.Module} could not be loaded from {entry.AssemblyPath}: {e.Message.Trim()}",
                e
            )
            {
                Remedy = "Put all of its dependencies beside it, or install it with `certwright plugin add`.",
            };
        }
    }

    private static bool IsLoadFailure(Exception e) =>
        e
            is IOException
                or BadImageFormatException
                or TypeLoadException
                or InvalidOperationException
                or MissingMemberException
                or CustomAttributeFormatException;

    private Assembly AssemblyOf(PluginEntry entry)
    {
        if (entry.Source == "referenced")
        {
            return Assembly.Load(AssemblyName.GetAssemblyName(entry.AssemblyPath));
        }

        lock (_loaded)
        {
            if (!_loaded.TryGetValue(entry.AssemblyPath, out var assembly))
            {
                // The context is never unloaded, so there is nothing to dispose.
                assembly = PluginLoader
                    .CreateFromAssemblyFile(entry.AssemblyPath, [typeof(IManager), typeof(ILogger)])
                    .LoadDefaultAssembly();
                _loaded[entry.AssemblyPath] = assembly;
            }

            return assembly;
        }
    }
}
