using System.Text.Json.Nodes;

namespace Certwright;

/// <summary>Where to move to.</summary>
public sealed class MigrationRequest
{
    /// <summary>The new manager, as <c>{module, ...options}</c>. The default keeps the present one.</summary>
    public JsonObject? Manager { get; init; }

    /// <summary>
    /// The new store of the defaults, as <c>{module, ...options}</c>. A site with a store of its own keeps it. The
    /// default keeps the present one.
    /// </summary>
    public JsonObject? Store { get; init; }

    /// <summary>Told as each stage begins, in words for a person. The default is nobody.</summary>
    public IProgress<string>? Progress { get; init; }
}

/// <summary>What the new manager and store were found to hold, whether this call or an earlier one copied it.</summary>
public sealed class MigrationResult
{
    internal MigrationResult() { }

    /// <summary>How many sites.</summary>
    public int Sites { get; internal init; }

    /// <summary>How many accounts.</summary>
    public int Accounts { get; internal init; }

    /// <summary>How many certificates.</summary>
    public int Certificates { get; internal init; }

    /// <summary>How many working records, such as orders in progress and API tokens.</summary>
    public int Records { get; internal init; }

    /// <summary>What the operator should know, such as what stayed behind.</summary>
    public IReadOnlyList<string> Notes { get; internal init; } = [];
}
