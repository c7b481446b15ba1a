using Certwright.Accounts;
using Certwright.Acme;
using Certwright.Configuration;
using Certwright.Plugins;
using Certwright.Storage;

namespace Certwright.Import.LettuceEncrypt;

/// <summary>Reads what LettuceEncrypt stored: <c>certs/THUMBPRINT.pfx</c>, and <c>accounts/</c>.</summary>
internal sealed class LettuceImport(
    ImportSetup setup,
    Factory<CertificateImport> imports,
    StoreProvider stores,
    HttpClients clients,
    ImportOptions options
)
{
    private readonly IssuerFinder _issuers = new(clients);
    private readonly List<ImportResult> _results = [];

    public async Task<IReadOnlyList<ImportResult>> RunAsync(string directory, CancellationToken cancellationToken)
    {
        var config = await setup.PrepareAsync(options, cancellationToken).ConfigureAwait(false);
        var defaults = config.PlanFor(SitePlan.AnySite with { Tenant = options.Tenant });

        // Without a folder of its own, it used .NET's certificate store, which on Linux is a folder of such files.
        List<string> bundles = [.. List(directory, "*.pfx"), .. List(Path.Combine(directory, "certs"), "*.pfx")];
        var accounts = List(Path.Combine(directory, "accounts"), "*.json", depth: 8);
        if (bundles.Count + accounts.Count == 0)
        {
            var message = "It has no certs/*.pfx and no accounts. Give the folder that was named in PersistDataToDirectory.";
            throw new ConfigException(new ConfigProblem(new(directory, "all of it"), message));
        }

        foreach (var file in accounts)
        {
            _results.Add(await ImportAccountAsync(file, defaults, cancellationToken).ConfigureAwait(false));
        }

        List<FoundCertificate> found = [];
        foreach (var item in Read([.. bundles, .. List(directory, "*.pem")]))
        {
            if (ReasonToSkip(item.Certificate, defaults.Settings.Directory) is { } reason)
            {
                _results.Add(Skipped(item.Source, reason) with { Subject = item.Certificate.Site.Subject });
            }
            else
            {
                found.Add(await WithIssuersAsync(item, cancellationToken).ConfigureAwait(false));
            }
        }

        return [.. _results, .. await imports.Create(options).RunAsync(found, cancellationToken).ConfigureAwait(false)];
    }

    private static List<string> List(string folder, string pattern, int depth = 0)
    {
        var how = new EnumerationOptions { RecurseSubdirectories = depth > 0, MaxRecursionDepth = depth, IgnoreInaccessible = false };
        try
        {
            return Directory.Exists(folder) ? [.. Directory.GetFiles(folder, pattern, how).Order(StringComparer.Ordinal)] : [];
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            var message = $"It cannot be read ({e.Message}). Run this as the app's user.";
            throw new ConfigException(new ConfigProblem(new(folder, "all of it"), message));
        }
    }

    private static ImportResult Skipped(string source, string reason) => new(source, ImportOutcome.Skipped) { Notes = [reason] };

    // In Development it orders from the staging CA, and keeps those certificates beside the real ones.
    private static string? ReasonToSkip(SiteCertificate certificate, CaDirectory ca)
    {
        using var leaf = certificate.LoadLeaf();
        var isStaging = leaf.Issuer.Contains("(STAGING)", StringComparison.Ordinal);
        if (isStaging && !ca.Id.Contains("staging", StringComparison.Ordinal))
        {
            return "It is from Let's Encrypt's staging CA, which clients do not trust.";
        }

        return leaf.Issuer == leaf.Subject ? "It is self-signed, and so not one that LettuceEncrypt ordered." : null;
    }

    private List<FoundCertificate> Read(IEnumerable<string> files)
    {
        var pool = new PemPool(options.Password);
        foreach (var file in files)
        {
            try
            {
                pool.Add(file);
            }
            catch (KeyFormatException e)
            {
                _results.Add(ImportResult.Failed(file, e));
            }
        }

        var found = pool.Pair();
        _results.AddRange(pool.Leftovers);
        return found;
    }

    private async Task<FoundCertificate> WithIssuersAsync(FoundCertificate item, CancellationToken cancellationToken)
    {
        var (site, record) = (item.Certificate.Site, item.Certificate.Record);
        if (record.Chain.AsSpan().Count("-----BEGIN") > 1)
        {
            return item;
        }

        var chain = await _issuers.CompleteAsync(record.Chain, cancellationToken).ConfigureAwait(false);
        return chain == record.Chain ? item : new(item.Source, SiteCertificate.Read(site, record with { Chain = chain }));
    }

    private async Task<ImportResult> ImportAccountAsync(string file, SitePlan defaults, CancellationToken cancellationToken)
    {
        if (!LettuceAccount.IsFor(defaults.Settings.Directory, file))
        {
            return Skipped(file, $"This account is not at the configured CA, {defaults.Settings.Directory}.");
        }

        try
        {
            return await SaveAccountAsync(file, LettuceAccount.ReadKeyPem(file), defaults, cancellationToken).ConfigureAwait(false);
        }
        catch (CertwrightException e)
        {
            return ImportResult.Failed(file, e);
        }
    }

    private async Task<ImportResult> SaveAccountAsync(string file, string keyPem, SitePlan defaults, CancellationToken cancellationToken)
    {
        var store = await stores.GetAsync(defaults.Settings.Store, cancellationToken).ConfigureAwait(false);
        var id = new AccountScope(defaults, defaults.Settings, store).Id;
        await using var lease = options.DryRun
            ? null
            : await store.Leases.TakeAsync(StoredNames.Of(id), cancellationToken).ConfigureAwait(false);
        if (await store.GetAccountAsync(id, cancellationToken).ConfigureAwait(false) is { } stored)
        {
            using var key = AccountProvider.KeyOf(stored, stored.PrivateKey);
            return key.PublicKey.Equals(PublicKey.Parse(keyPem))
                ? new(file, ImportOutcome.Unchanged) { Account = id }
                : Skipped(file, $"The store already has another key for {id.Name}, which stays. To use this account, set accountName and import again.");
        }

        if (lease is not null)
        {
            await store.SetAccountAsync(new(id, keyPem), lease, cancellationToken).ConfigureAwait(false);
        }

        return new(file, ImportOutcome.Added) { Account = id };
    }
}
