using System.Text.Json.Nodes;
using Certwright.Migration;

namespace Certwright;

/// <summary>Moves an engine's data to another manager or store.</summary>
public static class MigrationExtensions
{
    /// <summary>
    /// Copies the sites, accounts, certificates and records, reads them back, and only then names the new manager in
    /// <c>.greenlockrc</c> and the new store in the defaults. It deletes nothing, and after an interruption it can be
    /// called again. This engine uses the new store at once; only an engine made afterwards uses the new manager.
    /// </summary>
    /// <exception cref="ConfigException">
    /// A target's options are wrong, or the source holds a site that cannot be read.
    /// </exception>
    /// <exception cref="CertwrightException">
    /// Something could not be copied, or read back differently. Nothing was switched.
    /// </exception>
    public static Task<MigrationResult> MigrateAsync(
        this CertwrightEngine engine,
        MigrationRequest request,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(engine);
        ArgumentNullException.ThrowIfNull(request);

        return engine.Create<Migrator>(request).RunAsync(cancellationToken);
    }
}
