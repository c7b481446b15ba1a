using System.Security.Cryptography;
using System.Text;
using Certwright.Storage;

namespace Certwright.Readiness;

/// <summary>
/// The token with which one tenant proves one name. Customers publish it, so the formula must never change. It needs no
/// secrecy; the salt only keeps a record that was made for another installation from counting here.
/// </summary>
internal sealed class OwnershipTokens(StoreProvider stores)
{
    private const int Digits = 32;
    private static readonly RecordId SaltId = new("onboarding", "salt");

    private Known? _known;

    public static string RecordNameOf(DomainName name) => $"_certwright.{name.BaseName}";

    public async ValueTask<string> ForAsync(string? tenant, DomainName name, CancellationToken cancellationToken)
    {
        var store = await stores.GetDefaultAsync(cancellationToken).ConfigureAwait(false);
        if (_known is not { } known || known.Store != store)
        {
            _known = known = new(store, await ReadSaltAsync(store, cancellationToken).ConfigureAwait(false));
        }

        var text = $"{known.Salt}\n{name.BaseName}\n{tenant}";
        return Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)))[..Digits];
    }

    private static async Task<string> ReadSaltAsync(StoreHandle store, CancellationToken cancellationToken)
    {
        // A store without records would forget the salt, and every token with it.
        if (!store.Records.AreShared)
        {
            return "";
        }

        if (
            await store.Records.GetAsync<SaltRecord>(SaltId, cancellationToken).ConfigureAwait(false) is
            { Salt: { } stored }
        )
        {
            return stored;
        }

        await using var lease = await store
            .Leases.TakeAsync(StoredNames.Of(SaltId), cancellationToken)
            .ConfigureAwait(false);
        if (
            await store.Records.GetAsync<SaltRecord>(SaltId, cancellationToken).ConfigureAwait(false) is
            { Salt: { } anothers }
        )
        {
            return anothers;
        }

        var salt = RandomNumberGenerator.GetHexString(Digits, lowercase: true);
        await store
            .Records.SetAsync(SaltId, new SaltRecord(salt), RecordWrite.Durable, cancellationToken)
            .ConfigureAwait(false);
        return salt;
    }

    private sealed record Known(StoreHandle Store, string Salt);

    private sealed record SaltRecord(string? Salt) : VersionedRecord;
}
