using Certwright.Configuration;

namespace Certwright.Import;

/// <summary>What every import starts with.</summary>
internal sealed class ImportSetup(
    CertwrightOptions engineOptions,
    IConfigSource configSource,
    Factory<SiteDraft> drafts
)
{
    /// <exception cref="CertwrightException">The import would write, and the engine is read-only.</exception>
    public ValueTask<ConfigSnapshot> PrepareAsync(ImportOptions options, CancellationToken cancellationToken)
    {
        if (!options.DryRun)
        {
            engineOptions.ThrowIfStoreIsReadOnly();
        }

        return configSource.GetAsync(cancellationToken);
    }

    public SiteDraft CreateDraft(ConfigSnapshot config, ImportOptions options) => drafts.Create(config, options.DryRun);
}
