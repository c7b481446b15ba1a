using System.Collections.Concurrent;
using Certwright.AccountAdmin;
using Certwright.Accounts;
using Certwright.Configuration;
using Certwright.Issuance;
using Certwright.Storage;

namespace Certwright.Sealing;

/// <summary>One pass over every store. A record that cannot be opened is reported and left as it is.</summary>
internal sealed class Resealer(EngineParts engine, bool unseal)
{
    private const int Workers = 8;

    private readonly ConcurrentQueue<SiteError> _failures = new();
    private int _changed;
    private int _unchanged;

    private KeySealer Sealer => engine.Vaults.Sealer;

    public async Task<SealingResult> RunAsync(CancellationToken cancellationToken)
    {
        engine.ThrowIfReadOnly();
        var config = await engine.Config.ReloadAsync(cancellationToken).ConfigureAwait(false);
        if (!unseal && config.Defaults.KeyEncryption.Count == 0)
        {
            throw new ConfigException(
                new ConfigProblem(
                    config.Location.At("defaults").At("keyEncryption"),
                    "There is no key to seal under. List one, as {\"id\": \"k1\", \"key\": \"${env:NAME}\"}."
                )
            );
        }

        // A key that is not set here is one error, not one for each record.
        _ = unseal ? null : Sealer.Seal("", "");
        foreach (var (vault, plans) in await FindStoresAsync(config, cancellationToken).ConfigureAwait(false))
        {
            foreach (var records in Listings(vault, plans, cancellationToken))
            {
                var options = new ParallelOptions
                {
                    MaxDegreeOfParallelism = Workers,
                    CancellationToken = cancellationToken,
                };
                await ReportingAsync(() =>
                        Parallel.ForEachAsync(records, options, (record, token) =>
                            new(ReportingAsync(() => ResealAsync(vault, record, token)))
                        )
                    )
                    .ConfigureAwait(false);
            }
        }

        return new()
        {
            Changed = _changed,
            Unchanged = _unchanged,
            Failures = [.. _failures.Distinct()],
        };
    }

    /// <summary>Each store; for one that cannot list what it holds, with the sites that use it.</summary>
    private async Task<Dictionary<Vault, List<SitePlan>>> FindStoresAsync(
        ConfigSnapshot config,
        CancellationToken cancellationToken
    )
    {
        Dictionary<Vault, List<SitePlan>> stores = [];
        await foreach (
            var site in engine
                .Sites.FindAsync(new(), cancellationToken)
                .Prepend(StoredAccountHome.AnySite)
                .ConfigureAwait(false)
        )
        {
            await ReportingAsync(async () =>
                {
                    var plan = config.PlanFor(site);
                    var vault = await engine
                        .Vaults.GetAsync(plan.Settings.Store, cancellationToken)
                        .ConfigureAwait(false);
                    stores.TryAdd(vault, []);
                    if (vault.Store.Instance is not IStoreLister)
                    {
                        stores[vault].Add(plan);
                    }

                    // The wrong setting may be the one that names its store.
                    plan.ThrowIfProblems();
                })
                .ConfigureAwait(false);
        }

        return stores;
    }

    private IEnumerable<IAsyncEnumerable<SealedRecord>> Listings(
        Vault vault,
        List<SitePlan> plans,
        CancellationToken cancellationToken
    )
    {
        // Orders first: one that ends meanwhile has left a certificate, which is still to come.
        if (vault.Store.Instance is IRecordStore records)
        {
            yield return vault
                .Store.StreamAsync(
                    "list orders",
                    token => records.ListRecordsAsync(new(OrderJournal.Collection), token),
                    cancellationToken
                )
                .Select(record => SealedRecord.Of(vault, records, record.Id));
        }

        if (vault.Store.Instance is IStoreLister lister)
        {
            yield return vault
                .Store.StreamAsync("list accounts", token => lister.ListAccountsAsync(new(), token), cancellationToken)
                .Select(id => SealedRecord.Of(vault, id));
            yield return vault
                .Store.StreamAsync(
                    "list certificates",
                    token => lister.ListCertificatesAsync(new(), token),
                    cancellationToken
                )
                .Select(id => SealedRecord.Of(vault, id));
            yield break;
        }

        engine.Events.Warn(
            null,
            $"{vault.Store.Module} cannot list what it holds, so only the keys that today's sites use were reached."
        );
        var scopes = plans.SelectMany(plan => plan.Cas.Select(ca => new AccountScope(plan, ca, vault))).ToList();
        yield return scopes
            .Select(scope => scope.Id)
            .Distinct()
            .Select(id => SealedRecord.Of(vault, id))
            .ToAsyncEnumerable();
        yield return scopes
            .Select(scope => SealedRecord.Of(vault, new CertificateId(scope.Ca.Directory.Id, scope.Plan.Site.Subject)))
            .ToAsyncEnumerable();
    }

    private async Task ResealAsync(Vault vault, SealedRecord record, CancellationToken cancellationToken)
    {
        await using var hold = await vault.Leases.TakeAsync(record.Lease, cancellationToken).ConfigureAwait(false);
        if (await record.ReadAsync(cancellationToken).ConfigureAwait(false) is not { } keys)
        {
            return;
        }

        // Opened even when it is current, since a clean report is what lets an operator throw a key away.
        var plain = keys.Texts.Distinct().ToDictionary(text => text, text => Sealer.Open(text, record.Name));
        if (keys.Texts.All(text => unseal ? !KeySealer.IsSealed(text) : Sealer.IsCurrent(text)))
        {
            Interlocked.Increment(ref _unchanged);
            return;
        }

        await keys.WriteAsync(
                text => unseal ? plain[text] : Sealer.Seal(plain[text], record.Name),
                hold,
                cancellationToken
            )
            .ConfigureAwait(false);
        Interlocked.Increment(ref _changed);
    }

    private async Task ReportingAsync(Func<Task> work)
    {
        try
        {
            await work().ConfigureAwait(false);
        }
        catch (CertwrightException e)
        {
            _failures.Enqueue(Failure.Of(e, engine.References).Error);
        }
    }
}
