using Certwright.Plugins;

namespace Certwright.Import.LettuceEncrypt;

/// <summary>
/// Imports what <see cref="LettuceReader"/> finds, with the issuers that LettuceEncrypt did not store.
/// </summary>
internal sealed class LettuceImport(
    ImportSetup setup,
    Factory<SourceImport> imports,
    HttpClients clients,
    ImportOptions options
)
{
    private readonly IssuerFinder _issuers = new(clients);

    public async Task<IReadOnlyList<ImportResult>> RunAsync(string directory, CancellationToken cancellationToken)
    {
        var config = await setup.PrepareAsync(options, cancellationToken).ConfigureAwait(false);
        var contents = LettuceReader.Read(directory, config.Defaults.Directory, options.Password);
        var found = contents.Certificates;
        for (var i = 0; i < found.Count; i++)
        {
            found[i] = await WithIssuersAsync(found[i], cancellationToken).ConfigureAwait(false);
        }

        return await imports.Create(options).RunAsync(_ => contents, cancellationToken).ConfigureAwait(false);
    }

    private async Task<FoundCertificate> WithIssuersAsync(FoundCertificate item, CancellationToken cancellationToken)
    {
        var (site, record) = (item.Certificate.Site, item.Certificate.Record);
        if (record.Chain.AsSpan().Count("-----BEGIN") > 1)
        {
            return item;
        }

        var chain = await _issuers.CompleteAsync(record.Chain, cancellationToken).ConfigureAwait(false);
        return chain == record.Chain
            ? item
            : new(item.Source, SiteCertificate.Read(site, record with { Chain = chain }));
    }
}
