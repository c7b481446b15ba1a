using Certwright.Configuration;

namespace Certwright.Delivery;

/// <summary>Names this node in the store. Processes on one machine with one config folder are one node.</summary>
internal sealed class ThisNode(IConfigSource configSource)
{
    public string Name =>
        field ??= SitePlan.Hash(
            $"{Environment.MachineName} {Path.TrimEndingDirectorySeparator(configSource.Paths.Directory)}"
        );
}
