using System.Collections.Concurrent;
using Certwright.Accounts;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Issuance;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Sealing;

internal enum SealingGoal
{
    SealUnderFirstKey,
    Unseal,
}

/// <summary>One pass over every store. A record that cannot be opened is reported and left as it is.</summary>
internal sealed class Resealer(
    KeySealer sealer,
    CertwrightOptions engineOptions,
    IConfigSource configSource,
    SiteDirectory siteDirectory,
    StoreProvider stores,
    References references,
    EventBus events,
    SealingGoal goal
)
{
    private const int Workers = 8;

    private readonly ConcurrentQueue<SiteError> _failures = new();
    private int _changed;
    private int _unchanged;

    private bool Unseals => goal == SealingGoal.Unseal;

    public async Task<SealingResult> RunAsync(CancellationToken cancellationToken)
    {
        engineOptions.ThrowIfStoreIsReadOnly();
        var config = await configSource.ReloadAsync(cancellationToken).ConfigureAwait(false);
        if (!Unseals && config.Defaults.KeyEncryption.Count == 0)
        {
            throw new ConfigException(
                new ConfigProblem(
                    config.Location.At("defaults").At("keyEncryption"),
                    "There is no key to seal under. List one, as {\"id\": \"k1\", \"key\": \"${env:NAME}\"}."
                )
            );
        }

        // A key that is not set here is one error, not one for each record.
        if (!Unseals)
        {
            sealer.EnsureCanSeal();
        }

        foreach (var (store, plans) in await FindStoresAsync(config, cancellationToken).ConfigureAwait(false))
        {
            foreach (var records in Listings(store, plans, cancellationToken))
            {
                var options = new ParallelOptions
                {
                    MaxDegreeOfParallelism = Workers,
                    CancellationToken = cancellationToken,
                };
                await ReportingAsync(() =>
                        Parallel.ForEachAsync(records, options, (record, token) =>
                            new(ReportingAsync(() => ResealAsync(store, record, token)))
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
    private async Task<Dictionary<StoreHandle, List<SitePlan>>> FindStoresAsync(
        ConfigSnapshot config,
        CancellationToken cancellationToken
    )
    {
        Dictionary<StoreHandle, List<SitePlan>> found = [];
        await foreach (
            var site in siteDirectory
                .FindAsync(new(), cancellationToken)
                .Prepend(SitePlan.AnySite)
                .ConfigureAwait(false)
        )
        {
            await ReportingAsync(async () =>
                {
                    var plan = config.PlanFor(site);
                    var store = await stores.GetAsync(plan.Settings.Store, cancellationToken).ConfigureAwait(false);
                    found.TryAdd(store, []);
                    if (store.Plugin.Instance is not IStoreLister)
                    {
                        found[store].Add(plan);
                    }

                    // The wrong setting may be the one that names its store.
                    plan.ThrowIfProblems();
                })
                .ConfigureAwait(false);
        }

        return found;
    }

    private IEnumerable<IAsyncEnumerable<SealedRecord>> Listings(
        StoreHandle store,
        List<SitePlan> plans,
        CancellationToken cancellationToken
    )
    {
        // Orders first: one that ends meanwhile has left a certificate, which is still to come.
        if (store.Plugin.Instance is IRecordStore records)
        {
            yield return store
                .Plugin.StreamAsync(
                    "list orders",
                    token => records.ListRecordsAsync(new(OrderJournal.Collection), token),
                    cancellationToken
                )
                .Select(record => SealedRecord.Of(store, records, record.Id));
        }

        if (store.Plugin.Instance is IStoreLister lister)
        {
            yield return store
                .Plugin.StreamAsync("list accounts", token => lister.ListAccountsAsync(new(), token), cancellationToken)
                .Select(id => SealedRecord.Of(store, id));
            yield return store
                .Plugin.StreamAsync(
                    "list certificates",
                    token => lister.ListCertificatesAsync(new(), token),
                    cancellationToken
                )
                .Select(id => SealedRecord.Of(store, id));
            yield break;
        }

        events.Warn(
            null,
            $"{store.Plugin.Module} cannot list what it holds, so only the keys that today's sites use were reached."
        );
        var scopes = plans.SelectMany(plan => plan.Cas.Select(ca => new AccountScope(plan, ca, store))).ToList();
        yield return scopes
            .Select(scope => scope.Id)
            .Distinct()
            .Select(id => SealedRecord.Of(store, id))
            .ToAsyncEnumerable();
        yield return scopes
            .Select(scope => SealedRecord.Of(store, new CertificateId(scope.Ca.Directory.Id, scope.Plan.Site.Subject)))
            .ToAsyncEnumerable();
    }

    private async Task ResealAsync(StoreHandle store, SealedRecord record, CancellationToken cancellationToken)
    {
        await using var hold = await store.Leases.TakeAsync(record.Lease, cancellationToken).ConfigureAwait(false);
        if (await record.ReadAsync(cancellationToken).ConfigureAwait(false) is not { } keys)
        {
            return;
        }

        // Opened even when it is current, since a clean report is what lets an operator throw a key away.
        var plain = keys.Texts.Distinct().ToDictionary(text => text, text => sealer.Open(text, record.Name));
        if (keys.Texts.All(text => Unseals ? !KeySealer.IsSealed(text) : sealer.IsCurrent(text)))
        {
            Interlocked.Increment(ref _unchanged);
            return;
        }

        await keys.WriteAsync(
                text => Unseals ? plain[text] : sealer.Seal(plain[text], record.Name),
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
            _failures.Enqueue(Failure.Of(e, references).Error);
        }
    }
}
