using Certwright.Storage;

namespace Certwright.Tokens;

/// <summary>
/// Keeps tokens in the defaults' store. Nothing is cached, so a revocation holds on every node at once.
/// </summary>
internal sealed class ApiTokens(StoreProvider stores, RecentTokens recent, TimeProvider time) : IApiTokens
{
    public const string Collection = "tokens";

    private const string TunnelNamesLease = "tunnel names";

    // Well within the 10 seconds that Prometheus waits.
    private static readonly TimeSpan MetricsPatience = TimeSpan.FromSeconds(2);

    public Task<(string Text, ApiToken Token)> CreateAsync(
        string? tenant,
        string? name,
        TimeSpan? lifetime,
        CancellationToken cancellationToken
    ) =>
        SaveAsync(
            token => token with { Operator = tenant is null, Tenant = tenant },
            name,
            lifetime,
            cancellationToken
        );

    public async Task<(string Text, ApiToken Token)> CreateTunnelAsync(
        IReadOnlyList<DomainName> names,
        string? name,
        TimeSpan? lifetime,
        Func<Task> checkNames,
        CancellationToken cancellationToken
    )
    {
        var store = await stores.GetDefaultAsync(cancellationToken).ConfigureAwait(false);
        await using var lease = await store.Leases.TakeAsync(TunnelNamesLease, cancellationToken).ConfigureAwait(false);
        await checkNames().ConfigureAwait(false);
        List<string> tunnel = [.. names.Select(each => each.Value)];
        return await SaveAsync(token => token with { Tunnel = tunnel }, name, lifetime, cancellationToken)
            .ConfigureAwait(false);
    }

    public async Task<ApiToken?> VerifyAsync(string text, CancellationToken cancellationToken)
    {
        if (
            await FindAsync(text, cancellationToken).ConfigureAwait(false) is { } token
            && token.IsGood(time.GetUtcNow())
        )
        {
            return token;
        }

        recent.Note(text, verified: null);
        return null;
    }

    public async Task<ApiToken?> VerifyForMetricsAsync(string text, CancellationToken cancellationToken)
    {
        var known = recent.Find(text);
        try
        {
            var patience = known is null ? Timeout.InfiniteTimeSpan : MetricsPatience;
            return await VerifyAndNoteAsync().WaitAsync(patience, time, cancellationToken).ConfigureAwait(false);
        }
        catch (Exception e) when (known is not null && e is PluginException or TimeoutException)
        {
            return known;
        }

        // A store that is only slow still has its say, for the next time.
        async Task<ApiToken?> VerifyAndNoteAsync()
        {
            var token = await VerifyAsync(text, CancellationToken.None).ConfigureAwait(false);
            recent.Note(text, token);
            return token;
        }
    }

    public async Task<ApiToken?> VerifyTunnelAsync(string text, CancellationToken cancellationToken) =>
        await FindAsync(text, cancellationToken).ConfigureAwait(false) is { } token
        && token.OpensTunnel(time.GetUtcNow())
            ? token
            : null;

    public async Task<List<ApiToken>> ListAsync(CancellationToken cancellationToken)
    {
        var records = await stores.GetSharedRecordsAsync(cancellationToken).ConfigureAwait(false);
        var tokens = records.ListAsync<ApiToken>(Collection, cancellationToken).Select(record => record.Value);
        return await tokens.OrderBy(token => token.CreatedAt).ToListAsync(cancellationToken).ConfigureAwait(false);
    }

    public async Task<ApiToken?> RevokeAsync(string id, CancellationToken cancellationToken)
    {
        var records = await stores.GetSharedRecordsAsync(cancellationToken).ConfigureAwait(false);
        var token = await records.GetAsync<ApiToken>(new(Collection, id), cancellationToken).ConfigureAwait(false);
        await records.DeleteAsync(new(Collection, id), cancellationToken).ConfigureAwait(false);
        return token;
    }

    private async Task<(string Text, ApiToken Token)> SaveAsync(
        Func<ApiToken, ApiToken> grant,
        string? name,
        TimeSpan? lifetime,
        CancellationToken cancellationToken
    )
    {
        var store = await stores.GetDefaultAsync(cancellationToken).ConfigureAwait(false);
        if (!store.Records.AreShared)
        {
            throw new CertwrightException($"{store.Plugin.Module} keeps no records, so it cannot hold tokens.")
            {
                Remedy = "Use a store that does, such as greenlock-store-fs.",
            };
        }

        var (id, text) = TokenText.Generate();
        var now = time.GetUtcNow();
        var powerless = new ApiToken
        {
            Id = id,
            Sha256 = TokenText.Hash(text),
            Name = name,
            CreatedAt = now,
            ExpiresAt = now + lifetime,
        };
        var token = grant(powerless);
        await store
            .Records.SetAsync(new(Collection, id), token, RecordWrite.Durable, cancellationToken)
            .ConfigureAwait(false);
        return (text, token);
    }

    private async Task<ApiToken?> FindAsync(string text, CancellationToken cancellationToken)
    {
        if (TokenText.IdOf(text) is not { } id)
        {
            return null;
        }

        var records = await stores.GetSharedRecordsAsync(cancellationToken).ConfigureAwait(false);
        var token = await records.GetAsync<ApiToken>(new(Collection, id), cancellationToken).ConfigureAwait(false);
        return token is { Sha256: { } hash } && TokenText.HasHash(text, hash) ? token : null;
    }
}
