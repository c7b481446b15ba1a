using Certwright.Acme;
using Certwright.Shared;

namespace Certwright.Accounts;

/// <summary>
/// A key is saved before it is registered, so one that the CA refuses would stay in the way of every other.
/// </summary>
internal static class RefusedAccountKey
{
    public const string RetiredMark = "#retired-";

    public static bool IsCauseOf(AcmeException error) =>
        error.Step == AcmeStep.NewAccount && ReplyPolicy.Judge(error).Kind == ReplyKind.KeyRefused;

    /// <summary>It gives way if it never became an account, and the settings now ask for another type.</summary>
    public static bool GivesWay(StoredAccount? stored, KeyType? wanted, AcmeException error) =>
        IsCauseOf(error)
        && stored is { Url: null, NextPrivateKey: null }
        && PublicKey.Parse(stored.PrivateKey).Type != (wanted ?? KeyType.EcP256);

    /// <summary>Where a key that has given way is kept, as is that of a closed account.</summary>
    public static AccountId RetiredId(AccountId id, string key) =>
        id with
        {
            Name = $"{id.Name}{RetiredMark}{PublicKey.Parse(key).Thumbprint[..12]}",
        };
}
