using System.Reflection;
using Certwright.Configuration;

namespace Certwright.Delivery;

/// <summary>Names this node in the store. Processes on one machine with one config folder are one node.</summary>
internal sealed class ThisNode(IConfigSource configSource)
{
    /// <summary>Tells apart the programs of one node, such as a host and the tool.</summary>
    public static string Program { get; } = Assembly.GetEntryAssembly()?.GetName().Name ?? "host";

    public string Name =>
        field ??= SitePlan.Hash(
            $"{Environment.MachineName} {Path.TrimEndingDirectorySeparator(configSource.Paths.Directory)}"
        );
}
