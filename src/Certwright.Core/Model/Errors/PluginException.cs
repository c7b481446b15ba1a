using System.Reflection;
using Microsoft.Extensions.Logging;

namespace Certwright;

/// <summary>A plugin threw or hung.</summary>
internal sealed class PluginException(string message) : CertwrightException(message)
{
    /// <summary>Whether it was a store or a manager.</summary>
    public bool OfStorage { get; set; }
}
