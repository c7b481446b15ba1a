using Certwright.Accounts;
using Certwright.Acme;
using Certwright.Certificates;
using Certwright.Challenges;
using Certwright.Configuration;
using Certwright.Pacing;

namespace Certwright.Issuance;

/// <summary>One order at one CA, from the account to a checked certificate. An order that was cut off is taken up, not repeated.</summary>
internal sealed class OrderRun(EngineParts engine, RenewalState state, AccountScope scope, OrderContext turn)
{
    private readonly CertificateId _id = new(scope.Ca.Directory.Id, state.Site.Subject);
    private readonly CaLimits _limits = new(scope);
    private AcmeAccount _account = null!;
    private PendingOrder _pending = new();

    private Site Site => state.Site;

    private OrderJournal Journal => field ??= new(engine, turn.Store, _id);

    private TimeSpan Timeout => state.Plan.Config.Defaults.OrderTimeout;

    private string Purpose =>
        field ??= SitePlan.Hash(
            string.Join(
                ' ',
                string.Join(',', Site.Altnames),
                scope.Ca.Profile,
                state.Plan.Settings.ServerKeyType,
                state.Plan.Settings.KeyFile,
                state.Plan.Settings.CsrFile,
                state.Certificate?.Serial,
                state.Certificate?.Revoked
            )
        );

    public async Task<SiteCertificate> RunAsync(CancellationToken cancellationToken)
    {
        var proofs = new ChallengeRun(engine, state, turn);
        proofs.CheckPossible();
        _account = await engine.Accounts.GetAsync(scope, cancellationToken).ConfigureAwait(false);
        _pending = await Journal.ReadAsync(cancellationToken).ConfigureAwait(false) ?? new();
        var order = await ResumeAsync(cancellationToken).ConfigureAwait(false);
        var resumed = order is not null;
        var key = OrderKey.For(engine, state, resumed ? _pending.Key : null);
        if (key.Csr.PublicKey.Equals(_account.Key.PublicKey))
        {
            throw new ConfigException(
                new ConfigProblem(
                    state.Plan.Location.At(key.Pem is null ? "csrFile" : "keyFile"),
                    "This is the account's key, which must never be a certificate's. Use another."
                )
            );
        }

        order ??= await PlaceAsync(key, cancellationToken).ConfigureAwait(false);
        engine.Events.Raise(new CertificateOrderEvent(Site, _id.DirectoryUrl, resumed));
        try
        {
            order = await ProveAsync(order, proofs, cancellationToken).ConfigureAwait(false);
            order = await FinalizeAsync(order, key, cancellationToken).ConfigureAwait(false);
        }
        catch (Exception e)
            when (e is ChallengeException { Judged: true }
                || (
                    e is AcmeException { IsTransient: false, RetryAt: null, Problem: not null } refusal
                    && !refusal.Is("badNonce")
                )
            )
        {
            await AbandonAsync(e as ChallengeException, cancellationToken).ConfigureAwait(false);
            throw;
        }

        return await CheckAsync(
                await _account
                    .DownloadCertificateAsync(order, scope.Ca.PreferredChain, cancellationToken)
                    .ConfigureAwait(false),
                key
            )
            .ConfigureAwait(false);
    }

    private async Task<AcmeOrder?> ResumeAsync(CancellationToken cancellationToken)
    {
        try
        {
            return
                _pending is { Url: { } url }
                && _pending.Purpose == Purpose
                && await _account.GetOrderAsync(new(url), cancellationToken).ConfigureAwait(false)
                    is {
                        Status: AcmeStatus.Pending or AcmeStatus.Ready or AcmeStatus.Processing or AcmeStatus.Valid
                    } order
                ? order
                : null;
        }
        catch (AcmeException e) when (e is { IsTransient: false, RetryAt: null })
        {
            // The CA has dropped it, or it was another account's.
            return null;
        }
    }

    private async Task<AcmeOrder> PlaceAsync(OrderKey key, CancellationToken cancellationToken)
    {
        await Journal
            .LeaveAsync(
                await new ChallengePublisher(engine, state.Plan)
                    .RemoveLeftAsync(_pending.Proofs, cancellationToken)
                    .ConfigureAwait(false),
                cancellationToken
            )
            .ConfigureAwait(false);
        await ProveWritableAsync(cancellationToken).ConfigureAwait(false);

        var client = await engine.AcmeClients.ClientAsync(scope.Ca, cancellationToken).ConfigureAwait(false);
        var replaces =
            state.Certificate is { } old
            && old.DirectoryUrl == _id.DirectoryUrl
            && old.ExpiresAt > engine.Time.GetUtcNow()
            && old.Altnames.Intersect(Site.Altnames).Any()
            && (await client.GetDirectoryAsync(cancellationToken).ConfigureAwait(false)).RenewalInfo is not null
                ? old.AriId
                : null;
        return await CreateAsync(key, replaces, cancellationToken).ConfigureAwait(false);
    }

    // A certificate that cannot be kept is a waste of the CA's limits.
    private async Task ProveWritableAsync(CancellationToken cancellationToken)
    {
        engine.StoreProvider.Sealer.Seal("", "");
        await turn.Hold.EnsureHeldAsync(cancellationToken).ConfigureAwait(false);
        await Journal.WriteAsync(new() { Started = engine.Time.GetUtcNow() }, cancellationToken).ConfigureAwait(false);
        if (!turn.Store.Records.AreShared)
        {
            await using var hold = await turn
                .Store.Leases.TakeAsync(StoredNames.Of(scope.Id), cancellationToken)
                .ConfigureAwait(false);
            if (await turn.Store.GetAccountAsync(scope.Id, cancellationToken).ConfigureAwait(false) is { } stored)
            {
                await turn.Store.SetAccountAsync(stored, hold, cancellationToken).ConfigureAwait(false);
            }
        }
    }

    private async Task<AcmeOrder> CreateAsync(OrderKey key, string? replaces, CancellationToken cancellationToken)
    {
        // A renewal that the CA's own advice asked for is exempt from its issuance limits.
        var now = engine.Time.GetUtcNow();
        var counted = replaces is null || !(state.Notes.Ari?.Start <= now);
        List<Limit> spent = counted ? [.. _limits.NewOrder, .. _limits.Certificate] : [];
        spent.AddRange(
            state.Certificate?.Altnames.ToHashSet().IsSupersetOf(Site.Altnames) == true ? [] : _limits.Tenant
        );
        await engine.Pacer.TakeAsync(spent, _limits.Failures(Site.Altnames), cancellationToken).ConfigureAwait(false);

        var request = new NewOrderRequest
        {
            Identifiers = OrderKey.IdentifiersOf(Site),
            Profile = scope.Ca.Profile,
            Replaces = replaces,
        };
        try
        {
            var order = await SendAsync(request, cancellationToken).ConfigureAwait(false);
            if (!counted && order.Replaces is null)
            {
                // The CA did not take it as that renewal after all.
                counted = true;
                await engine
                    .Pacer.CountAsync([.. _limits.NewOrder, .. _limits.Certificate], 1, cancellationToken)
                    .ConfigureAwait(false);
            }

            _pending = new()
            {
                Started = now,
                Url = order.Url.OriginalString,
                Key = key.Pem,
                Purpose = Purpose,
                Counted = counted,
            };
            return order;
        }
        catch (Exception e) when (e is AcmeException or CertwrightException)
        {
            await engine.Pacer.CountAsync(spent, -1, cancellationToken).ConfigureAwait(false);
            throw;
        }
    }

    private async Task<AcmeOrder> SendAsync(NewOrderRequest request, CancellationToken cancellationToken)
    {
        try
        {
            return await _account.CreateOrderAsync(request, cancellationToken).ConfigureAwait(false);
        }
        catch (AcmeException e)
        {
            if (
                await engine.Accounts.RecoverAsync(scope, _account, e, cancellationToken).ConfigureAwait(false)
                is not { } mended
            )
            {
                throw;
            }

            _account = mended;
            return await _account.CreateOrderAsync(request, cancellationToken).ConfigureAwait(false);
        }
    }

    // The order's URL and key are saved before anything is published or finalized, in the same write as its proofs.
    private async Task<AcmeOrder> ProveAsync(AcmeOrder order, ChallengeRun proofs, CancellationToken cancellationToken)
    {
        var proved = false;
        try
        {
            order = await proofs
                .RunAsync(_account, order, _pending.Proofs, RecordAsync, cancellationToken)
                .ConfigureAwait(false);
            proved = true;
            return order;
        }
        finally
        {
            await engine
                .SurviveAsync(
                    async () =>
                    {
                        await Journal.LeaveAsync(proofs.Left, CancellationToken.None).ConfigureAwait(false);

                        // An order that stopped, however early, has spent the CA's limits and is kept; its proofs are dealt with.
                        if (!proved && await turn.Hold.IsHeldAsync(CancellationToken.None).ConfigureAwait(false))
                        {
                            await RecordAsync([]).ConfigureAwait(false);
                        }
                    },
                    CancellationToken.None
                )
                .ConfigureAwait(false);
        }

        async Task RecordAsync(IReadOnlyList<PublishedChallenge> planned)
        {
            await turn.Hold.EnsureHeldAsync(CancellationToken.None).ConfigureAwait(false);
            await Journal.WriteAsync(_pending with { Proofs = planned }, CancellationToken.None).ConfigureAwait(false);
        }
    }

    private async Task<AcmeOrder> FinalizeAsync(AcmeOrder order, OrderKey key, CancellationToken cancellationToken)
    {
        Report(order);
        if (order.Status == AcmeStatus.Ready)
        {
            await turn.Hold.EnsureHeldAsync(cancellationToken).ConfigureAwait(false);
            Report(order = await _account.FinalizeAsync(order, key.Csr, cancellationToken).ConfigureAwait(false));
        }

        if (order.Status == AcmeStatus.Processing)
        {
            var waiting = _account.WaitForOrderAsync(order, Timeout, cancellationToken);
            await turn.Worker.AsideAsync(waiting).ConfigureAwait(false);
            Report(order = await waiting.ConfigureAwait(false));
        }

        return order.Status == AcmeStatus.Valid
            ? order
            : throw new AcmeException($"The CA gave up the order: {order.Error?.ToString() ?? "it gave no reason"}.")
            {
                Problem = order.Error ?? new() { Type = "about:blank" },
            };
    }

    private async Task<SiteCertificate> CheckAsync(string chain, OrderKey key)
    {
        var problem = "cannot be read";
        try
        {
            var certificate = SiteCertificate.Read(Site, new(_id, key.Pem, chain));
            problem =
                !certificate.Facts.IsFor(key.Csr.PublicKey) ? "is for another key"
                : !certificate.Altnames.ToHashSet().SetEquals(Site.Altnames)
                    ? $"is for other names ({string.Join(", ", certificate.Altnames)})"
                : certificate.ExpiresAt <= engine.Time.GetUtcNow() ? "has expired by this machine's clock"
                : null;
            if (problem is null)
            {
                return certificate;
            }
        }
        catch (DamagedCertificateException)
        {
            // Reported below, as the CA's fault.
        }

        await Journal.CloseAsync().ConfigureAwait(false);
        throw new AcmeException($"The certificate that the CA sent {problem}, so it was not stored.")
        {
            Problem = new() { Type = "about:blank" },
        };
    }

    private async Task AbandonAsync(ChallengeException? failed, CancellationToken cancellationToken)
    {
        await turn.Hold.EnsureHeldAsync(cancellationToken).ConfigureAwait(false);
        await Journal.CloseAsync().ConfigureAwait(false);
        await engine
            .Pacer.CountAsync(_pending.Counted ? _limits.Certificate : [], -1, cancellationToken)
            .ConfigureAwait(false);
        await engine
            .Pacer.CountAsync(_limits.Failures(failed?.Names ?? []), 1, cancellationToken)
            .ConfigureAwait(false);
    }

    private void Report(AcmeOrder order) =>
        engine.Events.Raise(new CertificateStatusEvent(Site, order.Status.ToString().ToLowerInvariant()));
}
