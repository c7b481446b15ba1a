using System.Text.Json.Nodes;

namespace Certwright;

/// <summary>A manager that keeps defaults, so that all nodes share them. Those in config.json win over them.</summary>
public interface IDefaultsKeeper
{
    /// <summary>Gives the defaults as they were set; an empty object when there are none.</summary>
    Task<JsonObject> GetDefaultsAsync(DefaultsQuery query, CancellationToken cancellationToken);

    /// <summary>Stores <see cref="DefaultsChange.ApplyTo"/> of the stored defaults, as one step.</summary>
    Task SetDefaultsAsync(DefaultsChange change, CancellationToken cancellationToken);
}

/// <summary>Asks for all the defaults.</summary>
public sealed record DefaultsQuery;

/// <summary>A change to the defaults.</summary>
/// <param name="Settings">Each key replaces that setting whole, and a JSON null removes it.</param>
public sealed record DefaultsChange(JsonObject Settings)
{
    /// <summary>Gives the defaults to store, which share nothing with their sources.</summary>
    public JsonObject ApplyTo(JsonObject? existing) => JsonMerge.Apply(existing, Settings);

    /// <summary>Gives the keys alone, since settings may hold secrets.</summary>
    public override string ToString() => string.Join(", ", Settings.Select(setting => setting.Key));
}
