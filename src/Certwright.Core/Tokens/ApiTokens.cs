using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;
using Certwright.Storage;

namespace Certwright.Tokens;

/// <summary>The admin API's tokens, as records of the defaults' store. Nothing is cached, so a revocation holds on every node at once.</summary>
internal sealed partial class ApiTokens(EngineParts engine)
{
    public const string Collection = "tokens";

    /// <summary>The public part of a token, or null when the text is no token.</summary>
    public static string? IdOf(string text) =>
        Shape().Match(text) is { Success: true } match ? match.Groups[1].Value : null;

    public static string Hash(string token) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(token)));

    /// <summary>Makes a token for <paramref name="tenant"/>, or with null for the operator.</summary>
    public async Task<(string Text, ApiToken Token)> CreateAsync(
        string? tenant,
        string? name,
        TimeSpan? lifetime,
        CancellationToken cancellationToken
    )
    {
        var store = await engine.StoreProvider.GetDefaultAsync(cancellationToken).ConfigureAwait(false);
        if (!store.Records.AreShared)
        {
            throw new CertwrightException($"{store.Plugin.Module} keeps no records, so it cannot hold tokens.")
            {
                Remedy = "Use a store that does, such as greenlock-store-fs.",
            };
        }

        var (id, now) = (RandomNumberGenerator.GetHexString(16, lowercase: true), engine.Time.GetUtcNow());
        var text = $"cwt_{id}_{RandomNumberGenerator.GetHexString(64, lowercase: true)}";
        var token = new ApiToken
        {
            Id = id,
            Sha256 = Hash(text),
            Operator = tenant is null,
            Tenant = tenant,
            Name = name,
            CreatedAt = now,
            ExpiresAt = now + lifetime,
        };
        await store
            .Records.SetAsync(new(Collection, id), token, RecordWrite.Durable, cancellationToken)
            .ConfigureAwait(false);
        return (text, token);
    }

    /// <summary>Null for a token that is malformed, unknown, revoked or expired.</summary>
    public async Task<ApiToken?> VerifyAsync(string text, CancellationToken cancellationToken) =>
        IdOf(text) is { } id
        && await GetAsync(id, cancellationToken).ConfigureAwait(false) is { Sha256: { } kept } token
        && CryptographicOperations.FixedTimeEquals(Encoding.ASCII.GetBytes(kept), Encoding.ASCII.GetBytes(Hash(text)))
        && token.IsGood(engine.Time.GetUtcNow())
            ? token
            : null;

    /// <summary>Oldest first, the expired ones too.</summary>
    public async Task<List<ApiToken>> ListAsync(CancellationToken cancellationToken) =>
        await (await RecordsAsync(cancellationToken).ConfigureAwait(false))
            .ListAsync<ApiToken>(Collection, cancellationToken)
            .Select(record => record.Value)
            .OrderBy(token => token.CreatedAt)
            .ToListAsync(cancellationToken)
            .ConfigureAwait(false);

    /// <summary>Deletes the token and gives what it was; null when there is none with that id.</summary>
    public async Task<ApiToken?> RevokeAsync(string id, CancellationToken cancellationToken)
    {
        var token = await GetAsync(id, cancellationToken).ConfigureAwait(false);
        await (await RecordsAsync(cancellationToken).ConfigureAwait(false))
            .DeleteAsync(new(Collection, id), cancellationToken)
            .ConfigureAwait(false);
        return token;
    }

    private async Task<ApiToken?> GetAsync(string id, CancellationToken cancellationToken) =>
        await (await RecordsAsync(cancellationToken).ConfigureAwait(false))
            .GetAsync<ApiToken>(new(Collection, id), cancellationToken)
            .ConfigureAwait(false);

    private async Task<RecordStore> RecordsAsync(CancellationToken cancellationToken) =>
        (await engine.StoreProvider.GetDefaultAsync(cancellationToken).ConfigureAwait(false)).Records;

    [GeneratedRegex(@"\Acwt_([0-9a-f]{16})_[0-9a-f]{64}\z")]
    private static partial Regex Shape();
}
