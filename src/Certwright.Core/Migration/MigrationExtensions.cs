using System.Text.Json.Nodes;
using Certwright.Migration;

namespace Certwright;

/// <summary>Moves an engine's data to another manager or store.</summary>
public static class MigrationExtensions
{
    /// <summary>
    /// Copies the sites, accounts, certificates and records, reads them back, and only then names the new manager in <c>.greenlockrc</c>
    /// and the new store in the defaults. It deletes nothing, and after an interruption it can be called again.
    /// This engine takes up the new store at once; only an engine made afterwards uses the new manager.
    /// </summary>
    /// <exception cref="ConfigException">A target's options are wrong, or the source holds a site that cannot be read.</exception>
    /// <exception cref="CertwrightException">Something could not be copied, or read back differently. Nothing was switched.</exception>
    public static Task<MigrationResult> MigrateAsync(
        this CertwrightEngine engine,
        MigrationRequest request,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(engine);
        ArgumentNullException.ThrowIfNull(request);
        engine.Parts.ThrowIfReadOnly();
        return new Migrator(engine.Parts, request).RunAsync(cancellationToken);
    }
}

/// <summary>Where to move to.</summary>
public sealed class MigrationRequest
{
    /// <summary>The new manager, as <c>{module, ...options}</c>. The default keeps the present one.</summary>
    public JsonObject? Manager { get; init; }

    /// <summary>The new store of the defaults, as <c>{module, ...options}</c>. A site with a store of its own keeps it. The default keeps the present one.</summary>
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
