using Certwright.Configuration;
using Certwright.Import.Clients;
using Certwright.Storage;

namespace Certwright.Import;

/// <summary>Takes in what a reader finds: certificates with their sites, then the accounts that none uses.</summary>
internal sealed class SourceImport(
    ImportSetup setup,
    Factory<CertificateImport> imports,
    IHostEndpoints endpoints,
    StoreProvider stores,
    ImportOptions options
)
{
    private readonly AccountPlacer _accounts = new(stores, options.DryRun);

    public async Task<IReadOnlyList<ImportResult>> RunAsync(
        Func<ReadContext, SourceContents> read,
        CancellationToken cancellationToken
    )
    {
        var config = await setup.PrepareAsync(options, cancellationToken).ConfigureAwait(false);
        var cas = new KnownCas(config.PlanFor(SitePlan.AnySite).Cas.Select(ca => ca.Directory));
        var contents = read(new(options.Password, endpoints.Http.Port, cas, cancellationToken));
        var certificates = await ImportCertificatesAsync(contents, config, cancellationToken).ConfigureAwait(false);
        await ImportUnusedAccountsAsync(contents, config, cancellationToken).ConfigureAwait(false);
        return [.. _accounts.Results, .. certificates, .. contents.Leftovers];
    }

    private async Task<List<ImportResult>> ImportCertificatesAsync(
        SourceContents contents,
        ConfigSnapshot config,
        CancellationToken cancellationToken
    )
    {
        await using var draft = setup.CreateDraft(config, options);
        var import = imports.Create(config, draft, _accounts, options);
        return await import.RunAsync(contents.Certificates, cancellationToken).ConfigureAwait(false);
    }

    private async Task ImportUnusedAccountsAsync(
        SourceContents contents,
        ConfigSnapshot config,
        CancellationToken cancellationToken
    )
    {
        var defaults = config.PlanFor(SitePlan.AnySite with { Tenant = options.Tenant });
        foreach (var account in contents.Accounts.Where(account => !_accounts.HasSaved(account)))
        {
            try
            {
                var place = await _accounts.ChooseAsync(account, defaults, cancellationToken).ConfigureAwait(false);
                await _accounts.SaveAsync(place, cancellationToken).ConfigureAwait(false);
            }
            catch (Exception e) when (SourceContents.IsBadInput(e))
            {
                contents.Leftovers.Add(ImportResult.Failed(account.Source, e));
            }
        }
    }
}

/// <summary>What a reader needs besides its path.</summary>
/// <param name="Password">Given the path of an encrypted file, gives its password.</param>
/// <param name="HttpPort">The port on which we answer http-01.</param>
/// <param name="Cas">The configured CAs, and the well-known ones.</param>
/// <param name="CancellationToken">Stops the work.</param>
internal sealed record ReadContext(
    Func<string, string?>? Password,
    int HttpPort,
    KnownCas Cas,
    CancellationToken CancellationToken
);
