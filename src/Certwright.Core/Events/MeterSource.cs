using System.Diagnostics.Metrics;

namespace Certwright.Events;

/// <summary>Makes meters under the engine's name, through the host's factory when it has one.</summary>
internal sealed class MeterSource(IMeterFactory? factory)
{
    public const string Name = "Certwright";

    /// <summary>The caller disposes it. That does nothing to a factory's meter, which ends with the host.</summary>
    public Meter Create() => factory?.Create(Name) ?? new(Name);
}
